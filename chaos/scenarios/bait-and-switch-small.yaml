version: 1
name: bait-and-switch-small
description: Bait-and-switch on a network that fits in Docker. With protocol.srrs=true and expect.liveness=holds, the coin ends it.
duration: 20s
grace: 15s
nodes: {count: 12}
topology: {kind: complete}
protocol: {threshold: 2/3, rate: 10, srrs: false, epoch: 5s}
load: {tps: 1}
adversary: {strategy: bait-and-switch, weight: 0.3}
expect: {safety: holds, liveness: broken}
