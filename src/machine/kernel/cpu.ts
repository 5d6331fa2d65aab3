import { Cache, flush } from "./cache";
import { HOLDS_CODE, HOLDS_DATA } from "./codes";
import { allocate } from "./memory";
import { fitLinesTo, fitPagesTo } from "./repeats";

@unmanaged
export class Cpu {
  /** Its bit among a page's sharers. */
  bit: u64 = 0;
  /** The bits that stand for any other CPU. Past 64 CPUs its own is among them. */
  otherBits: u64 = 0;
  /** Marks the page-table entries that it has checked, and the `changes` since which that holds. */
  stamp: u64 = 0;
  stampedAt: u64 = 0;
  id: u32 = 0;
  /** The number of its last-level cache, which a page's home is compared with. */
  home: i32 = 0;
  /** Its cache at each level. */
  caches: usize = 0;
  /** The first cache on each side. A machine may have none for code. */
  data: Cache = changetype<Cache>(0);
  code: Cache | null = null;
  tlb: Cache = changetype<Cache>(0);
  /** Whether the first cache of one side also serves the other. */
  sidesMeet: bool = false;
}

export let cpuCount: u32 = 0;
export let levelCount: u32 = 0;
let cpus: usize = 0;

export function startCpus(count: u32, levels: u32): void {
  cpuCount = count;
  levelCount = levels;
  cpus = allocate(count * sizeof<usize>());
}

export function cpuAt(id: u32): Cpu {
  return load<Cpu>(cpus + id * sizeof<usize>());
}

export function cacheOf(cpu: Cpu, level: u32): Cache {
  return load<Cache>(cpu.caches + level * sizeof<usize>());
}

export function addCpu(id: u32, home: i32, tlb: Cache): void {
  const cpu = new Cpu();
  cpu.id = id;
  cpu.home = home;
  cpu.tlb = tlb;
  fitPagesTo(tlb.setCount);
  cpu.bit = u64(1) << (id % 64);
  cpu.otherBits = cpuCount > 64 ? ~u64(0) : ~cpu.bit;
  cpu.caches = allocate(levelCount * sizeof<usize>());
  store<Cpu>(cpus + id * sizeof<usize>(), cpu);
}

/** Puts `cache` above those that the CPU already has: levels are attached from the last to the first. */
export function attachCache(id: u32, cache: Cache): void {
  const cpu = cpuAt(id);
  store<Cache>(cpu.caches + cache.level * sizeof<usize>(), cache);
  cache.below = cache.holds & HOLDS_DATA ? cpu.data : cpu.code;
  if (cache.holds & HOLDS_DATA) cpu.data = cache;
  if (cache.holds & HOLDS_CODE) cpu.code = cache;
}

/** Once all its caches are attached. */
export function finishCpu(id: u32): void {
  const cpu = cpuAt(id);
  const code = cpu.code;
  fitLinesTo(cpu.data.setCount);
  if (!code) return;
  fitLinesTo(code.setCount);
  cpu.sidesMeet = (code.holds & cpu.data.holds) !== 0;
}

export function flushTlb(id: u32): void {
  flush(cpuAt(id).tlb);
}
