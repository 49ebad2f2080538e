// Package simulation has only tests. They run the whole gateway between terminals and an NSP in virtual time,
// under faults that a seed decides, and hold what is seen from outside against the documented rules.
// docs/testing.md has the commands.
package simulation
