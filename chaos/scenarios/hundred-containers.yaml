version: 1
name: hundred-containers
description: The paper's network at a fifth of its rate, which two cores can run for real.
duration: 60s
grace: 60s
nodes: {count: 100}
topology: {kind: watts-strogatz, degree: 8, rewire: 1.0}
links: {delay: 100ms}
protocol: {rate: 20}
load: {tps: 1}
expect: {safety: holds, liveness: holds}
