//go:build !linux

package bench

import "math"

func ownUsage() usage { return usage{} }

func mostSockets() int { return math.MaxInt32 }

func inMemory(string) bool { return false }

func confine() (release func()) { return func() {} }
