package ase

// userCategoryCodes are those of §4.2.8.
var userCategoryCodes = codeNames{
	0x00: "unknown", 0x09: "national_operator", 0x0A: "ordinary", 0x0B: "priority", 0x0D: "test_call",
	0x0F: "street_payphone", 0xF0: "top_priority", 0xF1: "pink_phone", 0xF2: "shop_payphone",
}

// trunkCodes are those of §4.2.32.
var trunkCodes = codeNames{1: "btt", 2: "aat", 3: "dlt", 4: "tkt0", 5: "tkt2", 6: "spst", 7: "compt", 8: "owt", 9: "sdt"}

// nextOperationCodes are those of §4.2.38.
var nextOperationCodes = codeNames{1: "on_answer", 2: "after_sending", 3: "at_once"}

// controlPatternCodes are those of §4.2.39.
var controlPatternCodes = codeNames{
	1: "connect", 2: "release", 3: "send_and_receive", 4: "connect_and_send", 5: "notify_and_release",
}

// errorIndicationCodes are those of §4.2.45.
var errorIndicationCodes = codeNames{
	0x01: "timed_out", 0x02: "resource_unavailable", 0x03: "congestion", 0x04: "resource_not_equipped",
	0x05: "failure_outside_remote_operation", 0x06: "no_such_service", 0x07: "no_basic_subscription", 0x08: "mismatch",
	0x09: "setting_code_locked_out", 0x0A: "number_not_allowed", 0x0B: "service_suspended", 0x0C: "temporarily_removed",
	0x0D: "unallocated_number", 0x0E: "called_interface_out_of_order", 0x0F: "content_error", 0x10: "user_not_subscribed",
	0x11: "not_charging", 0x12: "no_such_information", 0x13: "pin_locked_out", 0x14: "no_optional_subscription",
	0x15: "before_start_date", 0x16: "temporary_failure", 0x17: "number_portability", 0xFE: "other",
}

// serviceClassCodes are those of §4.2.48.
var serviceClassCodes = codeNames{2: "televoting", 3: "mass_information", 4: "global_title_management", 5: "credit"}

// maintenanceCodes are those of §4.2.54.
var maintenanceCodes = codeNames{0: "none", 1: "charge_audit", 2: "overlap_allowed"}

// targetInformationCodes are those of §4.2.56.
var targetInformationCodes = codeNames{
	0x01: "national_number_titles", 0x02: "point_code", 0x03: "registered_telephone_number", 0x04: "pin",
	0x05: "permitted_destination", 0x06: "pin_registration_number", 0x07: "supplementary_subscription",
	0x0C: "maintenance_information", 0x0D: "setting_code", 0x0E: "service_code_titles", 0x0F: "service_code_point_codes",
	0x10: "stp_point_codes", 0x11: "pin_error_count", 0x12: "service_state", 0x13: "forwarding_number",
	0x14: "hash_destination_number", 0x15: "forwarding_number_2", 0x16: "announcement_pattern", 0x1C: "handover_result",
}

// subscriptionCodes are those of §4.2.57.
var subscriptionCodes = codeNames{
	0: "none", 1: "limited_destinations", 2: "multiple_credit", 3: "fixed_forwarding_number", 4: "digital_credit",
	5: "hash_destination_change", 6: "hash_auto_dial", 7: "limited_area",
}

// featureCodes are those of §4.2.66.
var featureCodes = codeNames{0x7C: "hotline", 0x7E: "on_net_identification"}

// serviceStateCodes are those of §4.2.74.
var serviceStateCodes = codeNames{1: "forwarding_stopped", 2: "forwarding_1_started", 3: "forwarding_2_started"}

// adjacentNetworkCodes are those of §4.2.84.
var adjacentNetworkCodes = codeNames{2: "phs", 3: "mobile", 4: "international", 5: "regional", 6: "transit", 7: "general_carrier"}
