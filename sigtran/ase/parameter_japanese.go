package ase

// fieldsInJapanese gives the annex's name for a field, which is the same in every figure that has it.
var fieldsInJapanese = map[string]string{
	"nature": "番号種別", "plan": "番号計画識別子", "incomplete": "不完全表示", "presentation": "表示識別",
	"screening": "網検証識別", "digits": "アドレス情報", "filler": "フィラー", "internal_routing": "網内番号表示",
	"notification": "通知判定表示", "qualifier": "番号情報識別子", "area_type": "情報識別表示",

	"coding_standard": "コーディング標準", "capability": "情報伝達能力", "transfer_mode": "転送モード",
	"rate": "情報転送速度", "structure": "構造", "configuration": "通信形態", "establishment": "呼設定法",
	"symmetry": "対称性", "backward_rate": "情報転送速度（着→発）", "layer_1": "ユーザ情報レイヤ1プロトコル",
	"layer_2": "ユーザ情報レイヤ2プロトコル", "layer_3": "ユーザ情報レイヤ3プロトコル", "timing": "同期／非同期",
	"negotiation": "交渉", "user_rate": "ユーザ速度", "intermediate_rate": "中間速度", "send_clock": "送信NIC",
	"receive_clock": "受信NIC", "send_flow_control": "送信フロー制御", "receive_flow_control": "受信フロー制御",
	"header": "速度整合ヘッダ", "multiple_frames": "多重フレーム", "operation_mode": "モード",
	"lli_negotiation": "LLI交渉", "assignment": "被割当／割当", "negotiation_band": "インバンド／アウトバンド",
	"stop_bits": "ストップビット数", "data_bits": "データビット数", "parity": "パリティ情報", "duplex": "二重モード",
	"modem_type": "モデム種別",

	"isup_preference": "ISUP1リンク希望表示", "isup_all_the_way": "ISUP1リンク表示",
	"end_to_end_information": "エンド・エンド情報表示", "interworking": "相互接続表示",
	"end_to_end_method": "エンド・エンド法表示", "call": "国内／国際呼表示", "sccp_method": "SCCP法表示",
	"isdn_access": "ISDNアクセス表示", "carrier_interconnection": "事業者間相互接続", "detours": "迂回回数表示",
	"alternative_route": "迂回ルート表示", "connection_on_check": "着側接続判定表示",
	"user_to_user": "ユーザ・ユーザ情報提供表示", "ringing": "着信鳴動呼出", "send_ncc_id": "NCC契約種別",
	"skip_authentication": "認証スキップ要求表示", "portability_connection": "番号ポータビリティ接続要求表示",
	"mrs_request": "MRS要求表示", "call_records_migrated": "サービス別呼情報移行状態表示",
	"nsp_information_request": "NSP設定情報要求表示",

	"days": "日数", "month": "月", "day": "日", "half_seconds": "秒", "status": "正常／異常",
	"charged": "課金／非課金", "call_state": "呼状態", "timer": "タイマ値", "times": "回数",

	"location": "生成源", "recommendation": "仕様種別", "cause": "理由種別値", "diagnostic": "詳細情報",
	"condition": "状態", "attribute": "属性番号", "rejected": "拒否属性", "available": "利用可能な属性",
	"parameter": "パラメータ名",

	"nsp_state": "NSP状態", "immediate_advice": "料金即知表示", "charging_mode": "課金形態",
	"rate_format": "料金／レート表示", "initial_units": "（初期）一括登算度数", "daytime": "昼間課金間隔",
	"evening": "夜間課金間隔", "night_1": "深夜1課金間隔", "night_2": "深夜2課金間隔", "check_digit": "チェック",
	"charge_band": "通信料MBI", "information_interval": "情報料課金間隔",
	"information_free_time": "情報料非課金時間", "ordinary": "一般", "payphone": "公衆",
	"unit_charge": "単位料金", "changed_from": "接続先変更元", "changed_to": "接続先変更先", "unit": "単位料金表示",
	"rates": "課金レート情報", "rate_type": "課金レート情報種別", "interval_1": "第1課金間隔", "interval_2": "第2課金間隔",
	"interval_3": "第3課金間隔", "interval_4": "第4課金間隔",

	"point_code": "信号局番号", "ism": "ISM識別番号", "translation_type": "翻訳種別", "role": "メインバックアップ",
	"service": "網特有サービス種別", "characters": "アドレス情報", "element": "情報識別コード", "connection": "通信形態",
	"logical_number": "着加入者論理番号", "information_type": "サービス情報種別", "most": "最大受信桁数",
	"least": "最小受信桁数", "default_type": "デフォルト種別", "star_action": "＊コード動作指示",
	"hash_action": "＃コード動作指示", "leading_digits": "指示コード情報", "test": "試験情報種別",
	"trigger_type": "制御契機情報種別", "control": "制御表示", "alerting": "着信サービス識別子", "tones": "ユーザ設定情報",
	"category_type": "付加ユーザ種別名", "category": "ユーザ種別", "carrier_information": "事業者情報種別",
	"poi_mac": "POI-MAC", "via": "経由IGS情報",
}
