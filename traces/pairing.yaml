# yaml-language-server: $schema=../docs/scenario.schema.json
# Cache balancing (the paper's section 5.2): two cache-sized programs start on one cache, two tiny ones on
# the other. The tiny ones never leave L1, so `work` thins out their references without changing a miss.
machine: clovertown
duration: 1.5s
warmup: 1.1s
vms:
  - { name: large-1, cpu: 0, workload: "memlat:regions=1,size=4MiB" }
  - { name: large-2, cpu: 2, workload: "memlat:regions=1,size=4MiB" }
  - { name: tiny-1, cpu: 1, workload: "memlat:regions=1,size=16KiB,work=1000" }
  - { name: tiny-2, cpu: 3, workload: "memlat:regions=1,size=16KiB,work=1000" }
schedulers: [credit, intensity, region]
