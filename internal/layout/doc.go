// Package layout has only tests. They hold the module to its design: which folders there are, what each library
// may import, and that a protocol machine owns no socket, goroutine or clock. They also follow the links in the docs.
package layout
