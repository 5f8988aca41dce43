#!/usr/bin/env bash
# Runs every fuzz target in the module for `make fuzz`, one after another, since
# `go test` fuzzes only one at a time. A failure does not stop the others.
# Arguments go to `go test`.
set -euo pipefail
cd "$(dirname "$0")/.."

go=${GO:-go}
time=${FUZZTIME:?set by the Makefile}
only=${FUZZ:-.}

# Building only the packages that seem to have a target saves minutes.
root=$("$go" list -m -f '{{.Dir}}')
folders=$("$go" list -f '{{.Dir}}' ./...)
packages=()
while read -r folder; do
	if grep -qs '^func Fuzz' "$folder"/*_test.go; then
		packages+=(".${folder#"$root"}")
	fi
done <<<"$folders"

ran=0 failed=()
for package in "${packages[@]}"; do
	listed=$("$go" test -list "$only" "$package") || { echo "$listed"; exit 1; }
	for target in $(grep '^Fuzz' <<<"$listed" || true); do
		echo "== $target in $package, for $time"
		ran=$((ran + 1))
		# Minimising a new input may otherwise take a minute of the budget.
		"$go" test -run '^$' -fuzz "^$target\$" -fuzztime "$time" -fuzzminimizetime 100x "$@" "$package" ||
			failed+=("$target in $package")
	done
done

if ((ran == 0)); then
	echo "no fuzz target matches FUZZ=$only; use part of a name, such as Frame" >&2
	exit 2
fi
echo "$ran targets fuzzed, ${#failed[@]} failed"
if ((${#failed[@]} > 0)); then
	printf 'FAIL\t%s\n' "${failed[@]}"
	echo "Each failing input is in its package's testdata/fuzz, where make test replays it. Commit it with the fix."
	exit 1
fi
