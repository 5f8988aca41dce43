version: 1
name: twelve-nodes
description: Twelve equal nodes on 100 ms links at 50 blocks/s. Its latencies compare the runtimes.
duration: 20s
nodes: {count: 12}
links: {delay: 100ms}
protocol: {rate: 50}
load: {tps: 10}
expect: {safety: holds, liveness: holds}
