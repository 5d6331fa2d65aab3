// Everything that looks into other caches. A page's sharers keep the search short on any number of CPUs.
import { Cache, find, isDirty, setOf, tagAt } from "./cache";
import { Cpu, cacheOf, cpuAt, cpuCount, levelCount } from "./cpu";
import { lineOf, Page, pageOfTag } from "./pages";
import { forgetSet } from "./repeats";
import { release } from "./replacement";

let snoopCount: u64 = 0;

/** The first CPU from `id` on that may have used the page, or `cpuCount` and above for none. */
function nextSharer(page: Page, id: u32): u32 {
  return id + u32(ctz(rotr(page.sharers, u64(id))));
}

/** Searches the caches that `cpu` does not use for the line, and with `invalidate` removes every copy. */
function snoop(cpu: Cpu, page: Page, tag: u32, invalidate: bool): bool {
  const line = lineOf(page, tag);
  snoopCount++;
  for (let id = nextSharer(page, 0); id < cpuCount; id = nextSharer(page, id + 1)) {
    if (id === cpu.id) continue;
    for (let level: u32 = 0; level < levelCount; level++) {
      const cache = cacheOf(cpuAt(id), level);
      if (cache === cacheOf(cpu, level) || cache.snoopedAt === snoopCount) continue;
      cache.snoopedAt = snoopCount;
      const set = setOf(cache, line);
      const slot = find(cache, set, tag);
      if (!slot) continue;
      if (!invalidate) return true;
      cache.invalidations++;
      release(cache, set, slot);
    }
  }
  return false;
}

export function isShared(cpu: Cpu, page: Page): bool {
  return (page.sharers & cpu.otherBits) !== 0;
}

// @inline
export function isHeldElsewhere(cpu: Cpu, page: Page, tag: u32): bool {
  return isShared(cpu, page) && snoop(cpu, page, tag, false);
}

/** A fill may copy a line that another CPU took for its own. */
export function noteFill(cpu: Cpu, page: Page): void {
  if (page.owner === cpu.id) return;
  page.owner = u16(cpu.id);
  page.ownedLines = 0;
}

/** A store leaves no copy outside the caches of the CPU that made it. */
export function invalidateOthers(cpu: Cpu, page: Page, tag: u32): void {
  const place = tag - page.firstTag;
  const bit = place < 64 ? u64(1) << place : 0;
  noteFill(cpu, page);
  if (page.ownedLines & bit) return;
  snoop(cpu, page, tag, true);
  page.ownedLines |= bit;
}

/** Inclusion: a line that leaves `outer` leaves the caches above it. Returns whether any copy was dirty. */
export function invalidateAbove(outer: Cache, tag: u32): bool {
  const page = pageOfTag(tag);
  const line = lineOf(page, tag);
  let dirty = false;
  for (let id = nextSharer(page, 0); id < cpuCount; id = nextSharer(page, id + 1)) {
    if (cacheOf(cpuAt(id), outer.level) !== outer) continue;
    for (let level: u32 = 0; level < outer.level; level++) {
      const cache = cacheOf(cpuAt(id), level);
      if (!(cache.holds & outer.holds)) continue;
      const set = setOf(cache, line);
      const slot = find(cache, set, tag);
      if (!slot) continue;
      dirty = dirty || isDirty(slot);
      cache.backInvalidations++;
      forgetSet(line);
      release(cache, set, slot);
    }
  }
  return dirty;
}

function isDuplicate(cache: Cache, tag: u32): bool {
  const page = pageOfTag(tag);
  for (let id = nextSharer(page, 0); id < cpuCount; id = nextSharer(page, id + 1)) {
    const peer = cacheOf(cpuAt(id), cache.level);
    if (peer !== cache && find(peer, setOf(peer, lineOf(page, tag)), tag)) return true;
  }
  return false;
}

/** Lines of `cache` that another instance of its level holds too. */
export function countDuplicates(cache: Cache): u32 {
  let count: u32 = 0;
  for (let index: u32 = 0; index < cache.setCount; index++) {
    for (let way: u32 = 0; way < cache.ways; way++) {
      const tag = tagAt(setOf(cache, index) + way);
      if (tag && isDuplicate(cache, tag)) count++;
    }
  }
  return count;
}
