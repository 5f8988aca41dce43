version: 1
name: metastability-1
description: An adversary with no weight delays the links, so that two halves swap their opinions on every beat and never decide.
duration: 60s
grace: 5s
nodes: {count: 8}   # with the paper's 4, one changed vote makes 3/4, and that confirms
topology: {kind: complete}
protocol: {threshold: 2/3, rate: 8, issuance: periodic, tie_break: keep, srrs: false, epoch: 5s}
load: {tps: 0}   # a transfer is a block, and so a vote off the beat
adversary: {strategy: metastability-1}
expect: {safety: holds, liveness: broken}
