version: 1
name: bait-and-switch
description: An adversary with 30% of the weight spends an output anew whenever its last spend catches on, and the paper's 100 nodes never decide. For sim.
duration: 60s
grace: 15s
nodes: {count: 100}
topology: {kind: watts-strogatz, degree: 8, rewire: 1.0}
links: {delay: 100ms}
protocol: {threshold: 2/3, rate: 100, srrs: false, epoch: 5s}
load: {tps: 2}
adversary: {strategy: bait-and-switch, weight: 0.3}
expect: {safety: holds, liveness: broken}
