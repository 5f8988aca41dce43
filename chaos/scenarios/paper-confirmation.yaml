version: 1
name: paper-confirmation
description: The network of the paper's performance studies, 100 nodes at 100 blocks/s. Vary nodes.zipf or nodes.count, in sim.
duration: 30s
grace: 60s   # 1,000 equal nodes need over 10 s to confirm a block
nodes: {count: 100, zipf: 0}
topology: {kind: watts-strogatz, degree: 8, rewire: 1.0}
links: {delay: 100ms}
protocol: {threshold: 2/3, parents: 8, rate: 100, issuance: poisson}
load: {tps: 1}   # just enough for a verdict, since each transaction adds a block
expect: {safety: holds, liveness: holds}
