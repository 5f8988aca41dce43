version: 1
name: paper-witness-weight
description: The paper's example of Witness Weight growth, at 1,000 blocks/s. Vary nodes.zipf or nodes.count, in sim.
duration: 6s
nodes: {count: 100, zipf: 0}
topology: {kind: watts-strogatz, degree: 8, rewire: 1.0}
links: {delay: 100ms}   # the example has no network, so this is that of the performance studies
protocol: {threshold: 2/3, parents: 8, rate: 1000, issuance: poisson}
load: {tps: 2}
expect: {safety: holds, liveness: holds}
