package ase

// commonOperations are those of tables 3-1 to 3-29, with the timers of appendix I-3.
var commonOperations = []*OperationType{
	{
		Code: PRIS.Code(), Name: "PRIS", Title: "Provide Instructions", Japanese: "制御判断依頼",
		Class: class4, Timers: seconds(5, 15),
	},
	{
		Code: DCDL.Code(), Name: "DCDL", Title: "Disconnect Dialogue", Japanese: "制御終了依頼",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: CNET.Code(), Name: "CNET", Title: "Connect", Japanese: "接続",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: RLSE.Code(), Name: "RLSE", Title: "Release", Japanese: "解放",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: SVEV.Code(), Name: "SVEV", Title: "Supervise Event", Japanese: "イベント監視",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: RPEV.Code(), Name: "RPEV", Title: "Report Event", Japanese: "イベント報告",
		Class: class1, Timers: seconds(5, 10*18+5),
	},
	{
		Code: QCHG.Code(), Name: "QCHG", Title: "Request Charge", Japanese: "課金",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: SDIF.Code(), Name: "SDIF", Title: "Send Information", Japanese: "情報送信",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: RVIF.Code(), Name: "RVIF", Title: "Receive Information", Japanese: "情報受信",
		Class: class1, Timers: seconds(100, 260, 360),
	},
	{
		Code: PLRS.Code(), Name: "PLRS", Title: "Poll Resource Status", Japanese: "状態確認依頼",
		Class: class4, Timers: seconds(0, 16),
	},
	{
		Code: RPRS.Code(), Name: "RPRS", Title: "Respond Resource Status", Japanese: "状態報告",
		Class: class4, Timers: seconds(0),
	},
	{
		Code: QRST.Code(), Name: "QRST", Title: "Request Reset", Japanese: "初期設定要求",
		Class: class4, Timers: seconds(0),
	},
	{
		Code: RRST.Code(), Name: "RRST", Title: "Respond Reset", Japanese: "初期設定完了",
		Class: class4, Timers: seconds(0),
	},
	{
		Code: DCRT.Code(), Name: "DCRT", Title: "Data Create", Japanese: "データ作成",
		Class: class1, Timers: seconds(5),
	},
	{
		Code: DSET.Code(), Name: "DSET", Title: "Data Set", Japanese: "データ設定",
		Class: class1, Timers: seconds(5, 8),
	},
	{
		Code: DGET.Code(), Name: "DGET", Title: "Data Get", Japanese: "データ取得",
		Class: class1, Timers: seconds(5, 8, 10, 90),
	},
	{
		Code: DDEL.Code(), Name: "DDEL", Title: "Data Delete", Japanese: "データ削除",
		Class: class1, Timers: seconds(5, 90),
	},
	{
		Code: DCMP.Code(), Name: "DCMP", Title: "Data Compare", Japanese: "データ照合",
		Class: class1, Timers: seconds(5),
	},
	{
		Code: MERC.Code(), Name: "MERC", Title: "Message Existing Registration Control", Japanese: "メッセージあり通知登録制御",
		Class: class1, Timers: seconds(5),
	},
	{
		Code: MEDC.Code(), Name: "MEDC", Title: "Message Existing Deletion Control", Japanese: "メッセージあり通知消去制御",
		Class: class1, Timers: seconds(5),
	},
	{
		Code: SCIS.Code(), Name: "SCIS", Title: "Service Control Node Change Instruction", Japanese: "制御ノード変更指示",
		Class: class4, Timers: seconds(5),
	},
	{
		Code: DDGT.Code(), Name: "DDGT", Title: "Dispersion Data Get", Japanese: "分散データ取得",
		Class: class1, Timers: seconds(5),
	},
	{
		Code: ASRI.Code(), Name: "ASRI", Title: "Assist Request Instructions", Japanese: "補助指示要求",
		Class: class2,
	},
	{
		Code: PLAN.Code(), Name: "PLAN", Title: "Play Announcement", Japanese: "アナウンス送出",
		Class: class2,
	},
	{
		Code: SPRR.Code(), Name: "SPRR", Title: "Specialized Resource Report", Japanese: "特殊リソース報告",
		Class: class4,
	},
	{
		Code: CANC.Code(), Name: "CANC", Title: "Cancel", Japanese: "取消",
		Class: class2,
	},
}
