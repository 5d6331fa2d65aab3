# A parallel ray tracer beside a VM that runs omnetpp (the paper's section 5.6 and Figure 25).
# The numbers of threads and copies are assumptions. The run ends with the last frame.
machine: clovertown
vms:
  - { name: par, workload: "raytrace:threads=4,frames=80" }
  - name: spec
    processes:
      - workload: "spec:program=omnetpp"
      - workload: "spec:program=omnetpp"
schedulers:
  - credit
  - credit2
  - pinned
  - intensity
  - region
  - region:policy=partition,prefer=spec
