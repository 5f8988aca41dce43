package binaries

import (
	"regexp"
	"runtime/debug"
	"strings"
)

// Unknown stands for a revision or a hash that cannot be found out.
const Unknown = "unknown"

// modifiedMark follows the revision of a tree that had uncommitted changes.
const modifiedMark = "+modified"

// stamp and release are set by the linker: see scripts/ldflags.sh and scripts/dist.sh.
// Go's own record of the revision is not enough, since GOFLAGS may switch it off.
var stamp, release string

// A stamp is found by its text, because -trimpath keeps the linker's flags out of a
// program's build information, and a program for another system cannot be asked.
const (
	stampPrefix  = "tanglenet-revision:"
	maxStampSize = 160
)

var (
	stampPattern = regexp.MustCompile(`^` + stampPrefix + `([0-9a-f]{40,64})(?:\+([0-9a-f]{40,64}))?;`)
	// pseudoVersion is what `go install` calls a commit that has no tag.
	pseudoVersion = regexp.MustCompile(`[-.][0-9]{14}-([0-9a-f]{12})$`)
)

// origin says what a program was built from.
type origin struct {
	// revision is a commit, perhaps with modifiedMark, or Unknown.
	revision string
	// source is equal in two programs only if they come from the same files. It is
	// empty if the program does not tell.
	source string
}

// originOf reads a stamp or, if there is none, Go's build information, which may be nil.
func originOf(stamp string, info *debug.BuildInfo) origin {
	if m := stampPattern.FindStringSubmatch(stamp); m != nil {
		if m[2] != "" {
			return origin{m[1] + modifiedMark, m[1] + "+" + m[2]}
		}
		return origin{m[1], m[1]}
	}
	if info == nil {
		return origin{revision: Unknown}
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	if commit := settings["vcs.revision"]; commit != "" && settings["vcs.modified"] == "true" {
		return origin{revision: commit + modifiedMark}
	} else if commit != "" {
		return origin{commit, commit}
	}
	if m := pseudoVersion.FindStringSubmatch(info.Main.Version); m != nil {
		return origin{m[1], info.Main.Sum}
	}
	return origin{Unknown, info.Main.Sum}
}

func ownOrigin() origin {
	info, _ := debug.ReadBuildInfo()
	return originOf(stamp, info)
}

// Revision returns the commit that the running program was built from, followed by
// "+modified" if the tree had uncommitted changes. It is Unknown if the build did not record it.
func Revision() string { return ownOrigin().revision }

// ShortRevision abbreviates a revision's commit, and keeps its mark.
func ShortRevision(revision string) string {
	commit, modified := strings.CutSuffix(revision, modifiedMark)
	if commit = commit[:min(len(commit), 12)]; modified {
		return commit + modifiedMark
	}
	return commit
}

// Version returns the running program's version, or "(devel)".
func Version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
