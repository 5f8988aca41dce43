version: 1
name: saturate
description: Finds the highest rate of transactions that four nodes confirm with p99 under 2 s. It ends when it has, after about two minutes.
duration: 5m
grace: 30s
nodes: {count: 4}
topology: {kind: complete}
load: {tps: 1000, saturate: {p99: 2s, hold: 10s}}
expect: {safety: holds, liveness: holds}
