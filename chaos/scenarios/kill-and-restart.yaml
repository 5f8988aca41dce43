version: 1
name: kill-and-restart
description: One node is killed, then three at once, which stops confirmation. All come back and catch up.
duration: 35s
nodes: {count: 8}
timeline:
  - {at: 5s, kill: n3}                  # 7/8 of the weight is left
  - {at: 12s, restart: n3}
  - {at: 18s, kill: [n1, n2, n4]}       # 5/8 is below the threshold
  - {at: 24s, restart: [n1, n2, n4]}
expect: {safety: holds, liveness: holds}
