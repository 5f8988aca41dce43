description: A node that joined late on slow links lost its place in its neighbour's journal again and again, and never caught up.
seed: 317
duration: 112.6s
grace: 155s
nodes: {count: 2}
links: {delay: 2.519s, loss: 2%}
protocol: {rate: 179}
load: {tps: 2}
timeline:
  - {at: 112.6s, join: n1}
