version: 1
name: lossy-links
description: Jitter and 2% packet loss on every link, and 20% on one link during a double spend.
duration: 30s
grace: 30s
nodes: {count: 8}
links: {delay: 50ms, jitter: 20ms, loss: 2%}
timeline:
  - {at: 10s, link: {from: n1, to: n2, both: true, loss: 20%}}
  - {at: 12s, double_spend: [n1, n2]}
  - {at: 20s, heal: all}
expect: {safety: holds, liveness: holds}
