# The media server beside one busy VM for each CPU (the paper's section 5.5 and Figure 24).
# The paper names only sphinx among the neighbours; the others, from its section 5.3, are assumptions.
machine: clovertown
duration: 8s
warmup: 3s
vms:
  - { name: media, workload: asterisk }
  - { name: sphinx3, workload: "spec:program=sphinx3" }
  - { name: libquantum, workload: "spec:program=libquantum" }
  - { name: namd, workload: "spec:program=namd" }
  - { name: povray, workload: "spec:program=povray" }
schedulers:
  - credit
  - credit2
  - pinned
  - intensity
  - region
  - region:policy=partition,prefer=media
