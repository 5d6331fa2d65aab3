# A SPEC-like model of bzip2, written by scripts/fit-profiles.mjs. Its miss curve is fitted to
# measurements; its structures, patterns and phases are assumptions. See docs/workloads.md.

version: 1
cpi: 0.631
mlp: 10
mlpWithPrefetcher: 8.55
structures:
  - { name: pass1, size: 3072KiB }
  - { name: pass1-input, size: 32768KiB }
  - { name: pass2, size: 4392KiB }
  - { name: pass2-input, size: 32768KiB }
  - { name: code, size: 64KiB, kind: code }
  - { name: stack, size: 8KiB, kind: stack }
  - { name: libraries, size: 64KiB, kind: shared }
always:
  - { structure: code, pattern: skewed, rate: 0.2, skew: 100 }
  - { structure: stack, pattern: skewed, rate: 0.05, skew: 10, stores: 0.5 }
  - { structure: libraries, pattern: skewed, rate: 0.1, skew: 100 }
phases:
  - instructions: 200000000
    spread: 0.25
    accesses:
      - { structure: pass1, pattern: skewed, rate: 7.61, skew: 43.8, stores: 0.25 }
      - { structure: pass1-input, pattern: stream, rate: 0.0365 }
  - instructions: 200000000
    spread: 0.25
    accesses:
      - { structure: pass2, pattern: skewed, rate: 7.61, skew: 43.8, stores: 0.25 }
      - { structure: pass2-input, pattern: stream, rate: 0.0365 }
