version: 1
name: spam
description: An adversary with 10% of the weight sends ten times its share of the capacity. Write access keeps the honest nodes' share.
duration: 20s
nodes: {count: 8}
protocol: {rate: 160, capacity: 200}
adversary: {strategy: spam, weight: 0.1, options: {factor: 10}}
expect: {safety: holds, liveness: holds}
