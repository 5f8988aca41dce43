version: 1
name: clock-skew
description: One clock runs ahead of the beacon, and another is set back an hour while its node is down and wiped.
duration: 25s
nodes: {count: 8}
protocol: {srrs: true, epoch: 2s}
timeline:
  - {at: 3s, skew: {nodes: n1, by: 1500ms}}    # it gives up on each coin before the beacon signs it
  - {at: 6s, kill: n2}
  - {at: 7s, skew: {nodes: n2, by: -1h}}
  - {at: 7s, wipe: n2}
  - {at: 9s, restart: n2}
  - {at: 13s, double_spend: [n1, n5]}
  - {at: 18s, skew: {nodes: [n1, n2], by: 0s}}
expect: {safety: holds, liveness: holds}
