package ase

// commonErrors are those of table 5-1.
var commonErrors = []*ErrorType{
	{Code: RetryError.Code(), Name: "Retry", Japanese: "再送有りエラー"},
	{Code: RetryUndecidedError.Code(), Name: "Retry Undecided", Japanese: "再送不定エラー"},
	{Code: ServiceInformationError.Code(), Name: "Service Information Management", Japanese: "サービス情報管理エラー"},
	{Code: Canceled.Code(), Name: "Canceled", Japanese: "取消完了"},
	{Code: CancelFailed.Code(), Name: "Cancel Failed", Japanese: "取消失敗"},
	{Code: MissingCustomerRecord.Code(), Name: "Missing Customer Record", Japanese: "カスタマレコードなし"},
	{Code: MissingParameter.Code(), Name: "Missing Parameter", Japanese: "パラメータなし"},
	{Code: ParameterOutOfRange.Code(), Name: "Parameter Out Of Range", Japanese: "パラメータ範囲外"},
	{Code: SystemFailure.Code(), Name: "System Failure", Japanese: "システム故障"},
	{Code: TaskRefused.Code(), Name: "Task Refused", Japanese: "タスク拒否"},
	{Code: UnavailableResource.Code(), Name: "Unavailable Resource", Japanese: "リソース利用不可"},
	{Code: UnexpectedComponentSequence.Code(), Name: "Unexpected Component Sequence", Japanese: "期待されないコンポーネントシーケンス"},
	{Code: UnexpectedDataValue.Code(), Name: "Unexpected Data Value", Japanese: "期待されないデータ"},
	{Code: UnexpectedParameter.Code(), Name: "Unexpected Parameter", Japanese: "期待されないパラメータ"},
}

// The errors of each operation. Table 5-1 does not tie the first three to any, so all of class 1 have them.
var (
	class1Errors = errorsOf(RetryError, RetryUndecidedError, ServiceInformationError)
	assistErrors = errorsOf(MissingCustomerRecord, MissingParameter, TaskRefused, UnexpectedComponentSequence,
		UnexpectedDataValue, UnexpectedParameter)
	playErrors = errorsOf(Canceled, MissingParameter, ParameterOutOfRange, SystemFailure, TaskRefused,
		UnavailableResource, UnexpectedComponentSequence, UnexpectedDataValue, UnexpectedParameter)
	cancelErrors = errorsOf(CancelFailed, MissingParameter, TaskRefused)
)

func errorsOf(codes ...ErrorCode) (types []*ErrorType) {
	for _, code := range codes {
		types = append(types, first(commonErrors, func(t *ErrorType) bool { return t.Code.Equal(code.Code()) }))
	}
	return types
}
