version: 1
name: lazy-tips
description: An adversary with 30% of the weight references only old blocks. Confirmation slows, since it now takes every honest vote.
duration: 20s
nodes: {count: 8}
adversary: {strategy: lazy-tips, weight: 0.3}
expect: {safety: holds, liveness: holds}
