#!/usr/bin/env bash
# Prints the linker flag that stamps the checkout's revision into a program, or nothing
# if git does not know it. internal/binaries reads the stamp.
set -euo pipefail
cd "$(dirname "$0")/.."

# A copy of the source inside another repository must not get that one's revision.
[[ -e .git ]] && commit=$(git rev-parse --verify HEAD 2>/dev/null) && status=$(git status --porcelain 2>/dev/null) || exit 0

# A hash of the uncommitted changes tells two builds of a modified tree apart. New files
# count only where the programs' source is, and so not in a user's run folders.
changes=
if [[ -n $status ]]; then
	changes=+$({
		git diff --no-ext-diff --binary HEAD
		git ls-files -z --others --exclude-standard -- chaos dashboards deploy internal node orchestrator |
			while IFS= read -r -d '' file; do
				if [[ -f $file ]]; then echo "$file $(git hash-object -- "$file")"; fi
			done
	} | git hash-object --stdin)
fi
echo "-X github.com/tanglenet/tanglenet/internal/binaries.stamp=tanglenet-revision:$commit$changes;"
