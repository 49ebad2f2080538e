package ase

// commonOperations are those of tables 3-1 to 3-29, with the timers of appendix I-3. The notes of
// §4.2.55 and §4.2.57 add to what may be repeated. PRIS also lists §4.2.104, which is deleted.
var commonOperations = []*OperationType{
	{
		Code: PRIS.Code(), Name: "PRIS", Title: "Provide Instructions", Japanese: "制御判断依頼",
		Class: class4, Timers: seconds(5, 15),
		invoke: form{
			oneOf: nameList{"calling_number", "originating_area"},
			optional: nameList{
				"calling_user_number", "dialled_number", "called_number", "user_service_information",
				"forward_call_indicators", "calling_user_category", "network_function_type", "subscriber_number",
				"additional_information", "test_call_information", "pin", "service_activation", "control_side_request",
				"function_level", "control_node_change_reason", "generic_number", "adjacent_network_type",
				"additional_user_category", "second_network_function_type", "carrier_information_transfer",
			},
		},
	},
	{
		Code: DCDL.Code(), Name: "DCDL", Title: "Disconnect Dialogue", Japanese: "制御終了依頼",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: CNET.Code(), Name: "CNET", Title: "Connect", Japanese: "接続",
		Class: class4, Timers: seconds(5),
		invoke: form{
			mandatory: nameList{"called_number"},
			optional: nameList{
				"calling_user_number", "calling_number", "forward_call_indicators", "called_extension_number",
				"network_function_type", "pnp_interlock_code", "subscriber_number", "forced_release_timing",
				"next_operation_trigger", "control_pattern", "called_user_number", "additional_information",
				"service_activation", "alerting_tone_type", "nsp_information", "generic_number",
				"original_called_user_number", "second_network_function_type",
			},
		},
	},
	{
		Code: RLSE.Code(), Name: "RLSE", Title: "Release", Japanese: "解放",
		Class: class4, Timers: seconds(5),
		invoke: form{
			optional: nameList{
				"network_function_type", "cause", "are_information", "office_trunk_type", "called_user_number",
				"forwarding_number", "generic_notification", "redirection_reason", "guidance_information",
				"additional_information",
			},
		},
	},
	{
		Code: SVEV.Code(), Name: "SVEV", Title: "Supervise Event", Japanese: "イベント監視",
		Class: class4, Timers: seconds(5),
		invoke: form{mandatory: nameList{"event_report_indication"}},
	},
	{
		Code: RPEV.Code(), Name: "RPEV", Title: "Report Event", Japanese: "イベント報告",
		Class: class1, Timers: seconds(5, 10*18+5), Errors: class1Errors, failure: plainFailure,
		invoke: form{
			mandatory: nameList{"call_state", "cause"},
			optional: nameList{
				"called_number", "call_duration", "call_start_time", "call_end_time", "charge_information",
				"billing_detail", "traffic_information", "information_start_time", "charge_band", "point_code",
				"guidance_count", "maintenance_information", "network_carrier_information", "charging_called_number",
				"terminating_area", "charge_information_type",
			},
		},
	},
	{
		Code: QCHG.Code(), Name: "QCHG", Title: "Request Charge", Japanese: "課金",
		Class: class4, Timers: seconds(5),
		invoke: form{
			mandatory: nameList{"charging_mode"},
			optional: nameList{
				"charge_information", "information_provider_number", "subscriber_number", "host_index", "charge_band",
				"changed_from_number", "changed_to_number", "charging_called_number", "terminating_area",
			},
		},
	},
	{
		Code: SDIF.Code(), Name: "SDIF", Title: "Send Information", Japanese: "情報送信",
		Class: class4, Timers: seconds(5),
		invoke: form{
			mandatory: nameList{"control_target"},
			oneOf:     nameList{"are_information", "code_information", "office_trunk_type"},
			optional: nameList{
				"next_operation_trigger", "control_pattern", "sending_control", "generic_notification",
				"guidance_information",
			},
		},
	},
	{
		Code: RVIF.Code(), Name: "RVIF", Title: "Receive Information", Japanese: "情報受信",
		Class: class1, Timers: seconds(100, 260, 360), Errors: class1Errors, failure: plainFailure,
		invoke: form{
			mandatory: nameList{"reception_method"},
			optional:  nameList{"reception_timing", "digits_to_receive", "information_request", "generic_number"},
		},
		result: form{mandatory: nameList{"received_information"}},
	},
	{
		Code: PLRS.Code(), Name: "PLRS", Title: "Poll Resource Status", Japanese: "状態確認依頼",
		Class: class4, Timers: seconds(0, 16), Unidirectional: true,
		invoke: form{mandatory: nameList{"originating_transaction_id", "destination_transaction_id"}, inSets: true},
	},
	{
		Code: RPRS.Code(), Name: "RPRS", Title: "Respond Resource Status", Japanese: "状態報告",
		Class: class4, Timers: seconds(0), Unidirectional: true,
		invoke: form{mandatory: nameList{"destination_transaction_id", "resource_state"}, inSets: true},
	},
	{
		Code: QRST.Code(), Name: "QRST", Title: "Request Reset", Japanese: "初期設定要求",
		Class: class4, Timers: seconds(0), Unidirectional: true,
		invoke: form{
			mandatory: nameList{"reset_indication"},
			optional:  nameList{"sequence", "destination_transaction_id"},
			repeated:  nameList{"destination_transaction_id"},
		},
	},
	{
		Code: RRST.Code(), Name: "RRST", Title: "Respond Reset", Japanese: "初期設定完了",
		Class: class4, Timers: seconds(0), Unidirectional: true,
		invoke: form{optional: nameList{"sequence"}},
	},
	{
		Code: DCRT.Code(), Name: "DCRT", Title: "Data Create", Japanese: "データ作成",
		Class: class1, Timers: seconds(5), Errors: class1Errors, failure: dataFailure,
		invoke: form{
			mandatory: nameList{"service_class"},
			optional: nameList{
				"called_number", "application_transfer", "target_information_type", "membership_number", "setting_code",
				"pin", "registration_number", "billing_detail",
			},
			repeated: nameList{"target_information_type"},
		},
	},
	{
		Code: DSET.Code(), Name: "DSET", Title: "Data Set", Japanese: "データ設定",
		Class: class1, Timers: seconds(5, 8), Errors: class1Errors, failure: dataFailure,
		invoke: form{
			mandatory: nameList{"service_class"},
			optional: nameList{
				"calling_user_number", "calling_number", "called_number", "application_transfer",
				"target_information_type", "pin", "pin_error_count", "service_state", "forwarding_number",
				"service_subscriber_number", "hash_destination_number", "announcement_pattern",
			},
			repeated: nameList{"target_information_type"},
		},
	},
	{
		Code: DGET.Code(), Name: "DGET", Title: "Data Get", Japanese: "データ取得",
		Class: class1, Timers: seconds(5, 8, 10, 90), Errors: class1Errors, failure: dataFailure,
		invoke: form{
			mandatory: nameList{"service_class"},
			optional: nameList{
				"calling_user_number", "called_number", "application_transfer", "global_title_information",
				"target_information_type", "pin", "membership_number", "setting_code", "registration_number",
				"service_identification_code", "service_subscriber_number",
			},
			repeated: nameList{"target_information_type"},
		},
		result: form{
			optional: nameList{
				"called_number", "subscriber_number", "point_code", "application_transfer", "maintenance_information",
				"global_title_information", "supplementary_subscription", "pin", "setting_code", "registration_number",
				"point_code_group", "hash_destination_number", "pin_error_count", "forwarding_number",
				"forwarding_number_2", "verification_number",
			},
			repeated: nameList{"global_title_information", "supplementary_subscription"},
		},
	},
	{
		Code: DDEL.Code(), Name: "DDEL", Title: "Data Delete", Japanese: "データ削除",
		Class: class1, Timers: seconds(5, 90), Errors: class1Errors, failure: dataFailure,
		invoke: form{
			mandatory: nameList{"service_class"},
			optional: nameList{
				"application_transfer", "target_information_type", "membership_number", "setting_code",
				"registration_number",
			},
			repeated: nameList{"target_information_type"},
		},
	},
	{
		Code: DCMP.Code(), Name: "DCMP", Title: "Data Compare", Japanese: "データ照合",
		Class: class1, Timers: seconds(5), Errors: class1Errors, failure: dataFailure,
		invoke: form{
			mandatory: nameList{"service_class"},
			optional: nameList{
				"called_number", "application_transfer", "target_information_type", "membership_number", "setting_code",
			},
			repeated: nameList{"target_information_type"},
		},
		result: form{optional: nameList{"application_transfer"}},
	},
	{
		Code: MERC.Code(), Name: "MERC", Title: "Message Existing Registration Control", Japanese: "メッセージあり通知登録制御",
		Class: class1, Timers: seconds(5), Errors: class1Errors, failure: messageFailure,
		invoke: form{
			mandatory: nameList{"called_number"},
			optional:  nameList{"calling_number", "second_network_function_type", "portability_number"},
		},
	},
	{
		Code: MEDC.Code(), Name: "MEDC", Title: "Message Existing Deletion Control", Japanese: "メッセージあり通知消去制御",
		Class: class1, Timers: seconds(5), Errors: class1Errors, failure: messageFailure,
		invoke: form{
			mandatory: nameList{"called_number"},
			optional:  nameList{"calling_number", "second_network_function_type", "portability_number"},
		},
	},
	{
		Code: SCIS.Code(), Name: "SCIS", Title: "Service Control Node Change Instruction", Japanese: "制御ノード変更指示",
		Class: class4, Timers: seconds(5),
		invoke: form{mandatory: nameList{"control_node_change_reason"}, optional: nameList{"called_number"}},
	},
	{
		Code: DDGT.Code(), Name: "DDGT", Title: "Dispersion Data Get", Japanese: "分散データ取得",
		Class: class1, Timers: seconds(5), Errors: class1Errors, failure: plainFailure,
		invoke: form{
			mandatory: nameList{"service_class"},
			optional:  nameList{"target_information_type", "service_subscriber_number"},
			repeated:  nameList{"target_information_type"},
		},
	},
	{
		Code: ASRI.Code(), Name: "ASRI", Title: "Assist Request Instructions", Japanese: "補助指示要求",
		Class: class2, Errors: assistErrors, invoke: assistArgument,
	},
	{
		Code: PLAN.Code(), Name: "PLAN", Title: "Play Announcement", Japanese: "アナウンス送出",
		Class: class2, Errors: playErrors, invoke: playArgument,
	},
	{
		Code: SPRR.Code(), Name: "SPRR", Title: "Specialized Resource Report", Japanese: "特殊リソース報告", //nolint:misspell // as the annex spells it
		Class: class4, linked: true,
	},
	{
		Code: CANC.Code(), Name: "CANC", Title: "Cancel", Japanese: "取消",
		Class: class2, Errors: cancelErrors, invoke: cancelArgument,
	},
}

// What the errors carry.
var (
	plainFailure   = form{optional: nameList{"error_indication"}}
	dataFailure    = form{optional: nameList{"error_indication", "application_transfer"}}
	messageFailure = form{optional: nameList{"error_indication", "forwarding_number"}}
)
