version: 1
name: beacon-outage
description: The beacon loses one member and runs on, then a second and stops. Nodes fall back, keep confirming, and use the coin again when it returns.
duration: 30s
nodes: {count: 6}
protocol: {srrs: true, epoch: 2s}
beacon: {members: 4, threshold: 3}
timeline:
  - {at: 5s, kill: b1}                  # 3 of 4 can still sign
  - {at: 10s, kill: b2}                 # 2 cannot
  - {at: 12s, double_spend: [n1, n4]}   # decided without a coin
  - {at: 20s, restart: [b1, b2]}
expect: {safety: holds, liveness: holds}
