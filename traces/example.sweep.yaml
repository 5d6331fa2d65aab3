# regionsim sweep traces/example.sweep.yaml --out results
# One program visits two regions in turn. Region scheduling gains while each fits in a 4 MiB cache and both do not.
scenario:
  vms:
    - name: memlat
      workload: memlat:regions=2,visit=16384
  # The periods are a tenth of the paper's, so that a short run covers two regioning phases.
  schedulers: [credit, "region:period=100ms,scan=10ms,balance=10ms"]
  duration: 300ms
  warmup: 230ms
grid:
  size:
    set: vms.memlat.workload.size
    values: [2MiB, 3MiB, 4MiB, 8MiB]
seeds: 6
