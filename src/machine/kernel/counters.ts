// Every counter that the kernel keeps. This file is both AssemblyScript and TypeScript: the kernel's records
// begin with these fields, and the driver reads them back by their order.

// @unmanaged
export class CacheCounters {
  accesses: u64 = 0;
  misses: u64 = 0;
  writebacks: u64 = 0;
  invalidations: u64 = 0;
  backInvalidations: u64 = 0;
  remoteHits: u64 = 0;
  prefetches: u64 = 0;
  usefulPrefetches: u64 = 0;
  latePrefetches: u64 = 0;
}

// @unmanaged
export class VcpuCounters {
  instructions: u64 = 0;
  references: u64 = 0;
  llcAccesses: u64 = 0;
  llcMisses: u64 = 0;
  llcPrefetches: u64 = 0;
  tlbMisses: u64 = 0;
  firstTlbMisses: u64 = 0;
  /** Demand misses that another cache served, and those that another node's memory did. */
  otherCacheMisses: u64 = 0;
  otherNodeMisses: u64 = 0;
  /** Lines read from memory or written to it. */
  memoryLines: u64 = 0;

  // Its stalls by cause, as if none overlapped with another.
  secondLevelCycles: u64 = 0;
  furtherLevelCycles: u64 = 0;
  otherCacheCycles: u64 = 0;
  memoryCycles: u64 = 0;
  otherNodeCycles: u64 = 0;
  queueCycles: u64 = 0;
  latePrefetchCycles: u64 = 0;
}
