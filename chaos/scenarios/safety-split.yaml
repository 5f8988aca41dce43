version: 1
name: safety-split
description: The paper's attack on safety. An adversary with 30% of the weight splits 7 honest nodes, and they confirm both sides of a double spend.
duration: 12s
nodes: {count: 7}
topology: {kind: complete}   # so that any two groups stay connected inside
protocol: {threshold: 2/3, srrs: false}
adversary: {strategy: safety-split, weight: 0.3}
expect: {safety: broken, liveness: any}
