# regionsim sweep traces/example.sweep.yaml --out results
# One program visits two regions in turn. Region scheduling gains while each fits in a 4 MiB cache and both do not.
scenario:
  vms:
    - name: memlat
      workload: memlat:regions=2,visit=16384
  # The paper's period is 1s; a shorter one keeps this example quick.
  schedulers: [credit, "region:period=100ms"]
  duration: 250ms
  warmup: 150ms
grid:
  size:
    set: vms.memlat.workload.size
    values: [2MiB, 3MiB, 4MiB, 8MiB]
seeds: 3
