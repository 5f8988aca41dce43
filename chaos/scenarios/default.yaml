version: 1
name: default
description: Eight equal nodes on 50 ms links under a light load, with a beacon and no faults.
nodes: {count: 8}
topology: {kind: watts-strogatz, degree: 4}
links: {delay: 50ms}
protocol: {threshold: 2/3, rate: 100, srrs: true, epoch: 5s}
beacon: {members: 4, threshold: 3}
load: {tps: 10}
