version: 1
name: split-and-heal
description: A double spend across a 4|4 split. Neither half confirms until the heal, then all agree on one spend.
seed: 1
duration: 40s
grace: 15s
nodes: {count: 8, zipf: 0}
topology: {kind: watts-strogatz, degree: 4, rewire: 1.0}
links: {delay: 50ms, jitter: 0ms, loss: 0%}
protocol: {threshold: 2/3, parents: 8, rate: 100}
load: {tps: 10}
timeline:
  - {at: 10s, partition: [[n1, n2, n3, n4], [n5, n6, n7, n8]]}
  - {at: 12s, double_spend: [n1, n5]}
  - {at: 15s, link: {from: n1, to: n2, delay: 400ms}}
  - {at: 18s, kill: n3}
  - {at: 22s, restart: n3}
  - {at: 25s, heal: all}
expect: {safety: holds, liveness: holds}
