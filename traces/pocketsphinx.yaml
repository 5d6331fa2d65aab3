# A real program: 38 million instructions of the speech recogniser pocketsphinx, played eleven times in a loop.
# The first nine let `adaptive` find its map, and the last two are measured.
vms:
  - { name: pocketsphinx, trace: pocketsphinx.arrow }
loop: true
warmupInstructions: 342e6
instructions: 76e6
schedulers: [credit, adaptive]
