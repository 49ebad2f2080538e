package main

import (
	"fmt"
	"runtime"

	"github.com/spbridge/spbridge/internal/version"
)

// build is what --version prints.
func build() string {
	return fmt.Sprintf("%s (%s, %s/%s)", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
