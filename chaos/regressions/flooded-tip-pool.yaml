description: A flood grew the tip pool faster than two parents drained it, and a transaction was never drawn.
seed: 731
duration: 5.2s
grace: 22s
nodes: {count: 2}
protocol: {parents: 2, rate: 25, capacity: 70}
adversary: {strategy: spam, weight: 1/3}
