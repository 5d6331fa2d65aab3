# regionsim sweep traces/example.sweep.yaml --out results
# One program visits two regions in turn. Region scheduling gains while each fits in a 4 MiB cache and both do not.
scenario:
  vms:
    - name: memlat
      workload: memlat:regions=2,visit=16384
  schedulers: [credit, region]
  # The first regioning phase comes after 1 s.
  duration: 1.2s
  warmup: 1.1s
grid:
  size:
    set: vms.memlat.workload.size
    values: [3MiB, 4MiB, 8MiB]
seeds: 3
