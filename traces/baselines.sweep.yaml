# regionsim sweep traces/baselines.sweep.yaml --out results
# Does a gain over Xen 4.1 hold against today's Xen and against Linux? docs/linux-results.md has the table.
scenario:
  vms: [{ workload: memlat }]
  loop: true
  # The layers' periods are a tenth of their defaults, so that they act within the short warm-ups below.
  schedulers:
    - linux
    - linux:cacheAware=true
    - credit
    - credit2
    - region:over=linux,period=100ms,scan=10ms,balance=10ms
    - region:over=credit,period=100ms,scan=10ms,balance=10ms
    - region:over=credit2,period=100ms,scan=10ms,balance=10ms
    - adaptive:over=linux,period=10ms
    - adaptive:over=credit,period=10ms
    - adaptive:over=credit2,period=10ms
grid:
  case:
    cases:
      # One memlat, whose two arrays each fit a cache and together do not.
      - name: clovertown, memlat
        machine: clovertown
        vms: [{ workload: "memlat:regions=2,size=3MiB" }]
        warmupInstructions: 12e6
        instructions: 6e6
      - name: epyc-7763, memlat
        machine: epyc-7763
        vms: [{ workload: "memlat:regions=2,size=24MiB" }]
        warmupInstructions: 15e6
        instructions: 3e6
      # Two memlats that each need a cache, and start on the same one.
      - name: clovertown, two memlats
        machine: clovertown
        vms:
          - { workload: "memlat:regions=1,size=3MiB", cpu: 0 }
          - { workload: "memlat:regions=1,size=3MiB", cpu: 2 }
        warmupInstructions: 7e6
        instructions: 2e6
      # Threads that pass messages. On Clovertown they start on one cache, and on the EPYC two on one and one on another.
      - name: clovertown, messages
        machine: clovertown
        vms: [{ workload: "messages:threads=2", cpu: 2, affinity: [0, 1, 2] }]
        warmupInstructions: 1.2e9
        instructions: 100e6
      - name: epyc-7763, messages
        machine: epyc-7763
        vms: [{ workload: "messages:threads=3", cpu: 6 }]
        warmupInstructions: 2.3e9
        instructions: 150e6
      # A recording of a real speech recogniser, looped: five passes to warm up, and two that are measured.
      - name: clovertown, pocketsphinx
        machine: clovertown
        vms: [{ trace: pocketsphinx.arrow }]
        warmupInstructions: 190e6
        instructions: 76e6
      - name: epyc-7763, pocketsphinx
        machine: epyc-7763
        vms: [{ trace: pocketsphinx.arrow }]
        warmupInstructions: 190e6
        instructions: 76e6
seeds: 3
