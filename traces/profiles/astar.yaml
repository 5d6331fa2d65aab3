# A SPEC-like model of astar, written by scripts/fit-profiles.mjs. Its miss curve is fitted to
# measurements; its structures, patterns and phases are assumptions. See docs/workloads.md.

version: 1
cpi: 0.91
mlp: 8.11
mlpWithPrefetcher: 8.13
structures:
  - { name: hot, size: 128KiB }
  - { name: near, size: 4712KiB }
  - { name: far, size: 28500KiB }
  - { name: bulk, size: 65536KiB }
  - { name: code, size: 64KiB, kind: code }
  - { name: stack, size: 8KiB, kind: stack }
  - { name: libraries, size: 64KiB, kind: shared }
always:
  - { structure: code, pattern: skewed, rate: 0.2, skew: 100 }
  - { structure: stack, pattern: skewed, rate: 0.05, skew: 10, stores: 0.5 }
  - { structure: libraries, pattern: skewed, rate: 0.1, skew: 100 }
phases:
  - instructions: 100000000
    accesses:
      - { structure: hot, pattern: skewed, rate: 1, skew: 1, stores: 0.25 }
      - { structure: near, pattern: skewed, rate: 6.83, skew: 30, stores: 0.25 }
      - { structure: far, pattern: skewed, rate: 7.63, skew: 37, stores: 0.25 }
      - { structure: bulk, pattern: chase, rate: 0.0771, stores: 0.25 }
