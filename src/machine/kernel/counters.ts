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
}

// @unmanaged
export class VcpuCounters {
  instructions: u64 = 0;
  references: u64 = 0;
  llcAccesses: u64 = 0;
  llcMisses: u64 = 0;
  tlbMisses: u64 = 0;
}
