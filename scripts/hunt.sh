#!/usr/bin/env bash
# `make hunt`: one hunt that must find an attack, and one that must not. The first
# shows that the search still works, without which the second would pass for no reason.
# The argument is the time of each.
set -euo pipefail
cd "$(dirname "$0")/.."

out=runs/hunt-$(date +%Y%m%d-%H%M%S)
budget=$1 seed=${SEED:-$((RANDOM * 32768 + RANDOM))}
status=0
mkdir -p "$out"

# hunt NAME EXIT_CODE WHAT_THE_OTHER_CODE_MEANS FLAGS...
hunt() {
	local name=$1 want=$2 complaint=$3 code=0
	shift 3
	bin/tanglenet hunt default --seed "$seed" --budget "$budget" "$@" --out "$out/$name" | tee -a "$out/summary.txt" || code=$?
	((code != 2 && code != 130)) || exit "$code"
	((code != want)) || return 0
	((code < 2)) || complaint="the hunt $name ended with exit code $code"
	echo "FAILED  $complaint" | tee -a "$out/summary.txt"
	status=1
}

hunt approval 1 "the hunt missed the known attack on the paper's rule"
((status != 0)) || bin/tanglenet verify "$out/approval/runs/attack" || status=1
hunt certified 0 "the rule certified broke with less than a third of the weight" \
	--set protocol.confirmation=certified --powers delay,partition,crash,byzantine --weight 0.33
exit "$status"
