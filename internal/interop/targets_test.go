//go:build interop && linux

package interop

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"
)

// The types are checked from source, as go vet would first compile every dependency for each system.
func TestTheCodeFitsOtherSystems(t *testing.T) {
	t.Parallel()
	for _, target := range [][]string{{"GOOS=darwin"}, {"GOOS=windows"}, {"GOOS=linux", "GOARCH=arm"}} {
		all, err := packages.Load(&packages.Config{
			Mode: packages.NeedName | packages.NeedImports | packages.NeedDeps | packages.NeedTypes,
			Dir:  "../..", Env: append(append(os.Environ(), "CGO_ENABLED=0"), target...), Tests: true,
		}, "./...")
		if err != nil || len(all) == 0 {
			t.Fatalf("%v: %d packages, %v", target, len(all), err)
		}
		for p := range packages.Postorder(all) {
			for _, e := range p.Errors {
				t.Errorf("%v: %v", target, e)
			}
		}
	}
}
