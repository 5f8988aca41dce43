#!/usr/bin/env bash
# Runs all tests for `make test`, and shows each skip with its reason, which
# plain `go test` hides. Packages that match $TIMED run last, one at a time.
# Arguments go to `go test`.
set -euo pipefail
cd "$(dirname "$0")/.."

go=${GO:-go}
timed=${TIMED:?set by the Makefile}
packages=$("$go" list -f '{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}}{{end}}' ./...)

# Cuts verbose output down to package results, skips, lines that a test marks
# as "measured:", and all that a failing package printed, less its passes.
summarise() {
	awk '
		/^=== (RUN|PAUSE|CONT|NAME)/ { test = $3; if ($2 == "NAME" || $2 == "CONT") held[n++] = $0; next }
		/^ *--- PASS/ { passed++; next }
		/^ *--- SKIP/ { skipped++; why = said[$3]; sub(/^ +/, "", why); print "SKIP\t" $3 "\t" why; fflush(); next }
		/^ *--- FAIL/ { failed++ }
		/ measured: / { print; fflush() }
		/^ok[ \t]/ { n = 0; print; fflush(); next }
		/^FAIL[ \t]/ { for (i = 0; i < n; i++) print held[i]; n = 0; broken++; print; fflush(); next }
		/^(PASS|FAIL)$/ { next }
		{ held[n++] = said[test] = $0 }
		END {
			for (i = 0; i < n; i++) print held[i]
			printf "%d passed, %d failed, %d skipped\n", passed, (failed > broken ? failed : broken), skipped
		}'
}

run() {
	local status=0
	# shellcheck disable=SC2046 # one word for each package
	"$go" test -v "$@" $(grep -Ev "$timed" <<<"$packages") || status=$?
	# The cache cannot see Docker or the programs that these tests build.
	# shellcheck disable=SC2046
	"$go" test -v -count=1 -p 1 "$@" $(grep -E "$timed" <<<"$packages") || status=$?
	return "$status"
}

run "$@" 2>&1 | summarise
