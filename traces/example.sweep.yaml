# regionsim sweep traces/example.sweep.yaml --out results
# One program visits two regions in turn. Region scheduling gains once they no longer fit in one 4 MiB cache.
scenario:
  vms:
    - name: memlat
      workload: memlat:regions=2,visit=16384
  schedulers: [credit, region]
  duration: 2s
  warmup: 1.2s
grid:
  size:
    set: vms.memlat.workload.size
    values: [1MiB, 2MiB, 3MiB, 4MiB, 8MiB]
seeds: 3
