# The media server of the paper's section 5.4 with the machine to itself: "no consolidation" in Figure 24.
machine: clovertown
duration: 11s
warmup: 1s
vms:
  - { name: media, workload: asterisk }
schedulers:
  - credit
  - credit2
  - pinned
  - intensity
  - region
  - region:policy=partition,prefer=media
