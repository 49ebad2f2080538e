//go:build !linux

package bench

func ownUsage() usage { return usage{} }

func inMemory(string) bool { return false }
