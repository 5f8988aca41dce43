description: A node made a spend final on votes that were older than its horizon and had changed since, and never followed the others.
seed: 20
duration: 100ms
grace: 13m
nodes: {count: 3}
topology: {kind: complete}
links: {delay: 18.829s, jitter: 2s, loss: 0.1%}
protocol: {rate: 10, horizon: 10s}
load: {tps: 0}
timeline:
  - {at: 0s, double_spend: [n3, n2]}
expect: {safety: any, liveness: holds}
