module github.com/spbridge/spbridge

go 1.26.0
