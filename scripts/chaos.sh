#!/usr/bin/env bash
# `make chaos`: a campaign in the simulator and one on real nodes, whose
# scenarios are cross-checked in the simulator. The first failure of each campaign
# is shrunk. Arguments: the two numbers of runs.
set -euo pipefail
cd "$(dirname "$0")/.."

out=runs/chaos-$(date +%Y%m%d-%H%M%S)
status=0

campaign() {
	local name=$1 runtime=$2 runs=$3 code=0 failed
	[[ $runs != 0 ]] || return 0
	bin/tanglenet chaos --runtime "$runtime" --runs "$runs" ${SEED:+--seed "$SEED"} ${BUDGET:+--budget "$BUDGET"} --out "$out/$name" || code=$?
	((code != 2 && code != 130)) || exit "$code"
	((code == 0 || status == 1)) || status=$code
	for failed in "$out/$name"/runs/*/; do
		# The verdict stands whether or not this works.
		[[ ! -d $failed ]] || bin/tanglenet shrink "$failed" --budget 10m --out "$out/$name-shrunk" || true
		break
	done
}

# In CI a missing Docker engine is a failure. Elsewhere local processes stand in.
real=auto
[[ ${CI:-} != true ]] || real=docker
campaign sim sim "$1"
campaign real "$real" "$2"
exit "$status"
