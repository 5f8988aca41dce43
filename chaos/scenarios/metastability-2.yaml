version: 1
name: metastability-2
description: Three of 23 equal nodes always vote for the spend that the honest ones like less. On fast links those never decide.
duration: 60s
grace: 5s
nodes: {count: 20}
topology: {kind: complete}
links: {delay: 0ms}   # the paper assumes that a block reaches everyone before the next is issued
protocol: {threshold: 2/3, rate: 23, srrs: false, epoch: 5s}
load: {tps: 1}
adversary: {strategy: metastability-2, weight: 3/23, nodes: 3}
expect: {safety: holds, liveness: broken}
