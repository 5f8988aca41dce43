version: 1
name: equivocate
description: An adversary with 15% of the weight signs rival spends under one sequence number. Nodes report it, and agree on one of each pair.
duration: 20s
nodes: {count: 8}
adversary: {strategy: equivocate, weight: 0.15}
expect: {safety: holds, liveness: holds}
