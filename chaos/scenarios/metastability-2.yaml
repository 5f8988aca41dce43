version: 1
name: metastability-2
description: An adversary with 30% of the weight always votes for the spend that honest nodes like less, and they never decide. For sim.
duration: 60s
grace: 5s
nodes: {count: 100}
topology: {kind: watts-strogatz, degree: 8, rewire: 1.0}
links: {delay: 100ms}
protocol: {threshold: 2/3, rate: 100, srrs: false, epoch: 5s}
load: {tps: 2}
adversary: {strategy: metastability-2, weight: 0.3}
expect: {safety: holds, liveness: broken}
