# A SPEC-like model of sphinx3, written by scripts/fit-profiles.mjs. Its miss curve is fitted to
# measurements; its structures, patterns and phases are assumptions. See docs/workloads.md.

version: 1
cpi: 0.499
mlp: 10
mlpWithPrefetcher: 3.32
structures:
  - { name: tables, size: 2052KiB, parts: 16, skew: 1100 }
  - { name: code, size: 64KiB, kind: code }
  - { name: stack, size: 8KiB, kind: stack }
  - { name: libraries, size: 64KiB, kind: shared }
always:
  - { structure: code, pattern: skewed, rate: 0.2, skew: 100 }
  - { structure: stack, pattern: skewed, rate: 0.05, skew: 10, stores: 0.5 }
  - { structure: libraries, pattern: skewed, rate: 0.1, skew: 100 }
phases:
  - instructions: 1700000
    spread: 0.25
    accesses:
      - { structure: tables, pattern: stream, rate: 16.3 }
      - { structure: tables, pattern: skewed, rate: 0.3, skew: 1000000000, stores: 0.25 }
