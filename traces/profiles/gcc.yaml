# A SPEC-like model of gcc, written by scripts/fit-profiles.mjs. Its miss curve is fitted to
# measurements; its structures, patterns and phases are assumptions. See docs/workloads.md.

version: 1
cpi: 0.552
mlp: 10
mlpWithPrefetcher: 10
structures:
  - { name: pass1, size: 7072KiB }
  - { name: pass1-input, size: 32768KiB }
  - { name: pass2, size: 10604KiB }
  - { name: pass2-input, size: 32768KiB }
  - { name: pass3, size: 15908KiB }
  - { name: pass3-input, size: 32768KiB }
  - { name: pass4, size: 23860KiB }
  - { name: pass4-input, size: 32768KiB }
  - { name: code, size: 64KiB, kind: code }
  - { name: stack, size: 8KiB, kind: stack }
  - { name: libraries, size: 64KiB, kind: shared }
always:
  - { structure: code, pattern: skewed, rate: 0.2, skew: 100 }
  - { structure: stack, pattern: skewed, rate: 0.05, skew: 10, stores: 0.5 }
  - { structure: libraries, pattern: skewed, rate: 0.1, skew: 100 }
phases:
  - instructions: 50000000
    spread: 0.25
    accesses:
      - { structure: pass1, pattern: skewed, rate: 20, skew: 16.5, stores: 0.25 }
      - { structure: pass1-input, pattern: stream, rate: 1.15 }
  - instructions: 50000000
    spread: 0.25
    accesses:
      - { structure: pass2, pattern: skewed, rate: 20, skew: 16.5, stores: 0.25 }
      - { structure: pass2-input, pattern: stream, rate: 1.15 }
  - instructions: 50000000
    spread: 0.25
    accesses:
      - { structure: pass3, pattern: skewed, rate: 20, skew: 16.5, stores: 0.25 }
      - { structure: pass3-input, pattern: stream, rate: 1.15 }
  - instructions: 50000000
    spread: 0.25
    accesses:
      - { structure: pass4, pattern: skewed, rate: 20, skew: 16.5, stores: 0.25 }
      - { structure: pass4-input, pattern: stream, rate: 1.15 }
