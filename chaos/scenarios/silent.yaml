version: 1
name: silent
description: An adversary with just over a third of the weight withholds its votes, and nothing confirms.
duration: 10s
grace: 5s
nodes: {count: 8}
adversary: {strategy: silent, weight: 0.34}
expect: {safety: holds, liveness: broken}
