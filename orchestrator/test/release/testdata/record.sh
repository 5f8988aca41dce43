#!/usr/bin/env bash
# Makes the archives in this folder with the release's programs. It needs Linux,
# GNU tar, jq and Go. README.md says what each archive holds.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir "$work/source" "$work/out"
git -C "$here/../../../.." archive 6c5b353 | tar -xC "$work/source"
cd "$work/source"
export CGO_ENABLED=0 GOFLAGS='-trimpath -buildvcs=false'
go build -o ../bin/ ./node/cmd/tangled ./orchestrator/cmd/tanglenet
# A campaign keeps only runs that show a bug, so this build has one: a restart forgets confirmations.
sed -i 's|Reconfirm(record.SolidAt, record.Confirms)|Reconfirm(record.SolidAt, nil)|' internal/node/engine/restore.go
go build -o ../faulty/ ./orchestrator/cmd/tanglenet

cd "$work/out"
export PATH="$work/bin:$PATH" TANGLENET_HOME=home
pack() { tar --owner=0 --group=0 --numeric-owner --sort=name -czf "$here/$1.tar.gz" "$@"; }

mkdir runs sweeps campaign
tanglenet run safety-split --runtime sim --set protocol.rate=20 --set load.tps=1 --out runs/attack
tanglenet verify runs/attack --json >runs/verify.json
cp "$here/every-key.yaml" .
tanglenet run every-key.yaml --runtime sim --out runs/every-key
pack runs

sweep() { tanglenet sweep default --set nodes.count=4 --set duration=5s --set protocol.rate=30 --vary protocol.parents=2,8 --seeds 3 "$@"; }
sweep --out sweeps/before
sweep --out sweeps/after --set links.delay=150ms
tanglenet compare sweeps/before sweeps/after --allow links.delay --json >sweeps/compare.json || [ $? = 1 ]
pack sweeps

../faulty/tanglenet chaos --seed 39 --runs 3 --out campaign || [ $? = 1 ]
pack campaign

tanglenet up --name stored --runtime local --set nodes.count=3 --set protocol.srrs=false
keeper=$(jq .pid home/testnets/stored/keeper.json)
kill -KILL "$keeper"
flock home/locks/stored true
sed -i 's|"host": .*|"host": "example",|' home/testnets/stored/keeper.json
pack home
tanglenet down --name stored --only
