import { Cache, flush } from "./cache";
import { Channel } from "./channel";
import { HOLDS_CODE, HOLDS_DATA, VARIED } from "./codes";
import { CODE_SHAPE, CPU_COUNT, FIRST_TLB_SHAPE, LEVEL_COUNT, SAMPLE_BITS } from "./constants";
import { allocate } from "./memory";
import { recentBytes } from "./recent";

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
  /** Its cache at each level, or 0 where it lacks one. */
  caches: usize = 0;
  /** The first cache on each side. A machine may have none for code. */
  data: Cache = changetype<Cache>(0);
  code: Cache = changetype<Cache>(0);
  /** Its outermost cache for data. */
  last: Cache = changetype<Cache>(0);
  tlb: Cache = changetype<Cache>(0);
  firstTlb: Cache = changetype<Cache>(0);

  socket: u32 = 0;
  /** The channels from its last-level cache outwards, each 0 if it has no limit. */
  die: Channel = changetype<Channel>(0);
  bus: Channel = changetype<Channel>(0);
  link: Channel = changetype<Channel>(0);
  /** The wait that its latest line met in them and in the memory controller. */
  waitCycles: i32 = 0;

  /** Under `--fast`: the table of recent.ts, and the stalls that estimate.ts has yet to spread. */
  recent: usize = 0;
  unspreadCycles: i64 = 0;
  /** The latency of its latest sampled prefetch, which is taken for that of the others. */
  latestPrefetchCycles: i32 = 0;

  /** The tables of prefetch.ts and of arrivals.ts. */
  streams: usize = 0;
  arrivals: usize = 0;
}

// @inline
export function hasCodeCache(cpu: Cpu): bool {
  if (CODE_SHAPE === VARIED) return changetype<usize>(cpu.code) !== 0;
  return CODE_SHAPE !== 0;
}

const cpus = allocate(CPU_COUNT * sizeof<usize>());

export function cpuAt(id: u32): Cpu {
  return load<Cpu>(cpus + id * sizeof<usize>());
}

export function cacheOf(cpu: Cpu, level: u32): Cache {
  return load<Cache>(cpu.caches + level * sizeof<usize>());
}

export function addCpu(id: u32, home: i32, socket: u32, tlb: Cache, firstTlb: Cache): void {
  const cpu = new Cpu();
  cpu.id = id;
  cpu.home = home;
  cpu.socket = socket;
  cpu.tlb = tlb;
  cpu.firstTlb = firstTlb;
  cpu.bit = u64(1) << (id % 64);
  cpu.otherBits = CPU_COUNT > 64 ? ~u64(0) : ~cpu.bit;
  cpu.caches = allocate(LEVEL_COUNT * sizeof<usize>());
  if (SAMPLE_BITS) cpu.recent = allocate(recentBytes());
  store<Cpu>(cpus + id * sizeof<usize>(), cpu);
}

/** Puts `cache` above those that the CPU already has: levels are attached from the last to the first. */
export function attachCache(id: u32, cache: Cache): void {
  const cpu = cpuAt(id);
  store<Cache>(cpu.caches + cache.level * sizeof<usize>(), cache);
  cache.below = cache.holds & HOLDS_DATA ? cpu.data : cpu.code;
  if (cache.holds & HOLDS_DATA && !cpu.data) cpu.last = cache;
  if (cache.holds & HOLDS_DATA) cpu.data = cache;
  if (cache.holds & HOLDS_CODE) cpu.code = cache;
}

export function attachChannels(id: u32, die: Channel, bus: Channel, link: Channel): void {
  const cpu = cpuAt(id);
  cpu.die = die;
  cpu.bus = bus;
  cpu.link = link;
}

export function flushTlb(id: u32): void {
  if (FIRST_TLB_SHAPE) flush(cpuAt(id).firstTlb);
  flush(cpuAt(id).tlb);
  // The recent lines may be another space's.
  if (SAMPLE_BITS) cpuAt(id).stampedAt = 0;
}
