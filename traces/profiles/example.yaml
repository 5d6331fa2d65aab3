# A made-up key-value store, to copy and edit. docs/workloads.md explains the keys.
#   regionsim replay -w spec:profile=traces/profiles/example.yaml
version: 1
cpi: 0.8
mlp: 2
structures:
  - { name: index, size: 3MiB }
  - { name: segments, size: 512KiB, parts: 6, skew: 4 }
  - { name: code, size: 128KiB, kind: code }
  - { name: stack, size: 16KiB, kind: stack }
  - { name: libc, size: 256KiB, kind: shared }
always:
  - { structure: code, pattern: skewed, rate: 0.5, skew: 100 }
  - { structure: stack, pattern: skewed, rate: 0.1, stores: 0.5 }
  - { structure: libc, pattern: skewed, rate: 0.2, skew: 100 }
phases:
  # Look up a batch of keys.
  - instructions: 4e6
    spread: 0.3
    accesses:
      - { structure: index, pattern: skewed, rate: 12, skew: 5, stores: 0.05 }
  # Compact one segment.
  - instructions: 2e6
    accesses:
      - { structure: segments, pattern: stream, rate: 4, stores: 0.5 }
      - { structure: segments, pattern: chase, rate: 4 }
