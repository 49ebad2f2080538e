package layout

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fencedCode = regexp.MustCompile("(?ms)^```.*?^```")
	inlineCode = regexp.MustCompile("`[^`\n]*`")
	heading    = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInSlug  = regexp.MustCompile(`[^\pL\pN _-]`)
	// A target with a colon has a scheme, and so leaves the repository.
	relativeLink = regexp.MustCompile(`\]\(([^):\s]+)\)`)
)

func TestLinksInTheDocsResolve(t *testing.T) {
	root := os.DirFS("../..")
	pages, err := fs.Glob(root, "docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("found no pages: %v", err)
	}
	for _, page := range append(pages, "README.md") {
		for _, target := range brokenLinks(t, root, page) {
			t.Errorf("%s links to %s, which does not exist", page, target)
		}
	}
}

func TestPlantedLinksAreFound(t *testing.T) {
	root := fstest.MapFS{
		"docs/a.md": {Data: []byte("# A\n[1](#a) [2](b.md#uplinknode) [3](b.md#3-the-nsps-side-1) [4](../examples) [5](https://example.net)\n" +
			"`[6](code)` [`7`](gone.md) ![8](gone.png) [9](#b) [10](b.md#comment) [11](../examples#a) [12](../../above)\n")},
		"docs/b.md":       {Data: []byte("# B\n## `[[uplink.node]]`\n## 3. The NSP's side\n```\n# comment\n```\n## 3. The NSP's side\n")},
		"examples/a.toml": {},
	}
	want := []string{"gone.md", "gone.png", "#b", "b.md#comment", "../examples#a", "../../above"}
	if got := brokenLinks(t, root, "docs/a.md"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func brokenLinks(t *testing.T, root fs.FS, page string) (broken []string) {
	t.Helper()
	for _, link := range relativeLink.FindAllStringSubmatch(inlineCode.ReplaceAllString(readProse(t, root, page), ""), -1) {
		name, anchor, _ := strings.Cut(link[1], "#")
		target := page
		if name != "" {
			target = path.Join(path.Dir(page), name)
		}
		_, err := fs.Stat(root, target)
		if err != nil || anchor != "" && (path.Ext(target) != ".md" || !anchors(readProse(t, root, target))[anchor]) {
			broken = append(broken, link[1])
		}
	}
	return broken
}

func readProse(t *testing.T, root fs.FS, page string) string {
	t.Helper()
	return fencedCode.ReplaceAllString(readText(t, root, page), "")
}

// anchors names a page's headings as GitHub does, which numbers those that repeat.
func anchors(prose string) map[string]bool {
	found := map[string]bool{}
	for _, h := range heading.FindAllStringSubmatch(prose, -1) {
		slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-")
		anchor := slug
		for n := 1; found[anchor]; n++ {
			anchor = fmt.Sprint(slug, "-", n)
		}
		found[anchor] = true
	}
	return found
}
