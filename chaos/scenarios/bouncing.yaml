version: 1
name: bouncing
description: An adversary with 30% of the weight shows certificates to some nodes just before each round. The certified rule decides the conflict all the same.
duration: 40s
nodes: {count: 7}
topology: {kind: complete}
links: {delay: 100ms}
protocol: {threshold: 2/3, confirmation: certified, issuance: eager, rate: 10, epoch: 5s}
load: {tps: 1}
adversary: {strategy: bouncing, weight: 0.3}
expect: {safety: holds, liveness: holds}
