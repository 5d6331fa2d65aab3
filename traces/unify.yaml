# yaml-language-server: $schema=../docs/scenario.schema.json
# Cache unification (the paper's Figure 18): two 3 MiB arrays, visited in turn, overflow one 4 MiB cache.
# The region scheduler finds them in its first phase, at 1 s, and gives each a cache once their working
# set has shown, at 2 s. The warm-up leaves that time out of the totals.
machine: clovertown
duration: 3.1s
warmup: 2.1s
vms:
  - workload: memlat:regions=2,size=3MiB,visit=16384
schedulers: [credit, region]
