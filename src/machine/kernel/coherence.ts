// Everything that looks into other caches. A page's sharers keep the search short on any number of CPUs.
import { Cache, setOf } from "./cache";
import { CPU_COUNT } from "./constants";
import { Cpu, cacheOf, cpuAt } from "./cpu";
import { lineOf, Page, pageOfTag } from "./pages";
import { forgetSet } from "./repeats";
import { release } from "./replacement";
import { DIRTY, find, wordAt } from "./set";
import { waysOf } from "./shape";

let snoopCount: u64 = 0;

/** The first CPU from `id` on that may have used the page, or `CPU_COUNT` and above for none. */
function nextSharer(page: Page, id: u32): u32 {
  return id + u32(ctz(rotr(page.sharers, u64(id))));
}

/** Searches `first` and the caches below it, until one that `cpu` uses. With `invalidate` it removes every copy. */
// @inline
function snoopDown(cpu: Cpu, first: Cache, line: u64, tag: u32, invalidate: bool): bool {
  for (let cache = first; cache; cache = cache.below) {
    if (cache === cacheOf(cpu, cache.level) || cache.snoopedAt === snoopCount) break;
    cache.snoopedAt = snoopCount;
    const set = setOf(cache, cache.shape, line);
    const way = find(set, waysOf(cache.shape), tag);
    if (way >= waysOf(cache.shape)) continue;
    if (!invalidate) return true;
    cache.invalidations++;
    release(cache.shape, set, way);
  }
  return false;
}

/** Whether a cache that `cpu` does not use holds the line. */
function snoop(cpu: Cpu, page: Page, tag: u32, invalidate: bool): bool {
  const place = tag - page.firstTag;
  const bit = place < 64 ? u64(1) << place : 0;
  if (page.ownedLines & bit) return false;
  const line = lineOf(page, tag);
  snoopCount++;
  for (let id = nextSharer(page, 0); id < CPU_COUNT; id = nextSharer(page, id + 1)) {
    if (id === cpu.id) continue;
    if (snoopDown(cpu, cpuAt(id).data, line, tag, invalidate)) return true;
    if (page.isCode && snoopDown(cpu, cpuAt(id).code, line, tag, invalidate)) return true;
  }
  if (page.mappings === 1) page.ownedLines |= bit;
  return false;
}

export function isHeldElsewhere(cpu: Cpu, tag: u32): bool {
  return snoop(cpu, pageOfTag(tag), tag, false);
}

/** A store leaves no copy outside the caches of the CPU that made it. */
export function invalidateOthers(cpu: Cpu, tag: u32): void {
  snoop(cpu, pageOfTag(tag), tag, true);
}

/** Inclusion: a line that leaves `outer` leaves the caches above it. Returns whether any copy was dirty. */
export function invalidateAbove(outer: Cache, tag: u32): bool {
  const page = pageOfTag(tag);
  const line = lineOf(page, tag);
  let dirty = false;
  for (let id = nextSharer(page, 0); id < CPU_COUNT; id = nextSharer(page, id + 1)) {
    if (cacheOf(cpuAt(id), outer.level) !== outer) continue;
    for (let level: u32 = 0; level < outer.level; level++) {
      const cache = cacheOf(cpuAt(id), level);
      if (!cache || !(cache.holds & outer.holds)) continue;
      const set = setOf(cache, cache.shape, line);
      const way = find(set, waysOf(cache.shape), tag);
      if (way >= waysOf(cache.shape)) continue;
      if (wordAt(set, way) & DIRTY) dirty = true;
      cache.backInvalidations++;
      forgetSet(line);
      release(cache.shape, set, way);
    }
  }
  return dirty;
}

function isDuplicate(cache: Cache, tag: u32): bool {
  const page = pageOfTag(tag);
  for (let id = nextSharer(page, 0); id < CPU_COUNT; id = nextSharer(page, id + 1)) {
    const peer = cacheOf(cpuAt(id), cache.level);
    if (!peer || peer === cache) continue;
    const ways = waysOf(peer.shape);
    if (find(setOf(peer, peer.shape, lineOf(page, tag)), ways, tag) < ways) return true;
  }
  return false;
}

/** Lines of `cache` that another instance of its level holds too. */
export function countDuplicates(cache: Cache): u32 {
  let count: u32 = 0;
  for (let index: u32 = 0; index < cache.setCount; index++) {
    for (let way: u32 = 0; way < waysOf(cache.shape); way++) {
      const tag = wordAt(setOf(cache, cache.shape, index), way) & ~DIRTY;
      if (tag && isDuplicate(cache, tag)) count++;
    }
  }
  return count;
}
