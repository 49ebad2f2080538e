package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
)

const prefix = "github.com/spbridge/spbridge/"

// module is the source without its tests. Build constraints are not heeded, so it has the files of every system.
type module struct {
	goMod    string
	folders  []string
	packages map[string][]file // by folder
}

type file struct {
	name   string
	syntax *ast.File
}

func readModule(t *testing.T, root fs.FS) *module {
	t.Helper()
	m := &module{goMod: readText(t, root, "go.mod"), packages: map[string][]file{}}
	ignored := strings.Fields(readText(t, root, ".gitignore"))
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case !entry.IsDir():
			return m.addFile(root, name)
		case entry.Name()[0] == '.' || entry.Name() == "testdata" || slices.Contains(ignored, "/"+name+"/"):
			return fs.SkipDir
		case path.Dir(name) == ".":
			m.folders = append(m.folders, name)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func readText(t *testing.T, root fs.FS, name string) string {
	t.Helper()
	b, err := fs.ReadFile(root, name)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

func (m *module) addFile(root fs.FS, name string) error {
	if path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
		return nil
	}
	source, err := fs.ReadFile(root, name)
	if err != nil {
		return err
	}
	syntax, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
	m.packages[path.Dir(name)] = append(m.packages[path.Dir(name)], file{name, syntax})
	return err
}

// chains returns the shortest chain of imports from pkg to each package of ours that it reaches.
func (m *module) chains(pkg string) [][]string {
	chains, seen := [][]string{{pkg}}, map[string]bool{pkg: true}
	for i := 0; i < len(chains); i++ {
		chain := chains[i]
		for _, f := range m.packages[chain[len(chain)-1]] {
			for _, imported := range f.imports() {
				if next, ours := strings.CutPrefix(imported, prefix); ours && !seen[next] {
					seen[next] = true
					chains = append(chains, append(slices.Clone(chain), next))
				}
			}
		}
	}
	return chains[1:]
}

func (f file) imports() (paths []string) {
	for _, spec := range f.syntax.Imports {
		paths = append(paths, strings.Trim(spec.Path.Value, `"`))
	}
	return paths
}

// localName returns what the file calls a standard package, or nothing if it does not import it.
func (f file) localName(imported string) string {
	i := slices.Index(f.imports(), imported)
	switch {
	case i < 0:
		return ""
	case f.syntax.Imports[i].Name != nil:
		return f.syntax.Imports[i].Name.Name
	}
	return path.Base(imported)
}
