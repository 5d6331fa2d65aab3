# A SPEC-like model of libquantum, written by scripts/fit-profiles.mjs. Its miss curve is fitted to
# measurements; its structures, patterns and phases are assumptions. See docs/workloads.md.

version: 1
cpi: 0.323
mlp: 10
mlpWithPrefetcher: 9.05
structures:
  - { name: hot, size: 16KiB }
  - { name: register, size: 32768KiB }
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
      - { structure: hot, pattern: skewed, rate: 0.2, skew: 1, stores: 0.25 }
      - { structure: register, pattern: stream, rate: 19.6, stores: 0.5 }
