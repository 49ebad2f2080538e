// Package web holds the console's pages: plain ES modules and CSS, served as they are.
//
// They load nothing from elsewhere, have no inline script or style, and never parse text as HTML.
package web

import (
	"embed"
	"io/fs"
)

//go:embed static
var files embed.FS

// FS has index.html at its root.
var FS fs.FS

func init() {
	FS, _ = fs.Sub(files, "static") // fails only for a malformed name
}
