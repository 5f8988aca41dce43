package runtime

import "github.com/tanglenet/tanglenet/internal/binaries"

// ProgramRunner is a Runtime whose hosts run other programs than the calling one.
type ProgramRunner interface {
	// Builds lists every build that has run, in the order of their first use.
	Builds() []Build
}

// Build is one build of a program.
type Build struct {
	// Program is tangled or tanglenet, or the path of a host's own program.
	Program string
	binaries.Identity
	// Hosts lists the hosts that ran this build last.
	Hosts []int
}
