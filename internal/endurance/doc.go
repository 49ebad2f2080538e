// Package endurance holds the tests of what the gateway holds on to: under overload, before peers that never
// read, in a flood of connections, and through a soak of any length.
//
//	go test ./internal/endurance
//	go test ./internal/endurance -run Soak -soak 20m -timeout 0 -v
package endurance
