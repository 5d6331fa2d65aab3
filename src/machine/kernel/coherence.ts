// Everything that looks into other caches. A page's sharers keep the search short on any number of CPUs.
import { Cache, setAt, setOf } from "./cache";
import { HOLDS_CODE } from "./codes";
import { CPU_COUNT, HAS_DISTANCES } from "./constants";
import { Cpu, cacheOf, cpuAt } from "./cpu";
import { lineOf, Page, pageOfTag } from "./pages";
import { forgetSet } from "./repeats";
import { release } from "./replacement";
import { DIRTY, find, setWord, tagOf, wordAt } from "./set";
import { waysOf } from "./shape";

let snoopCount: u64 = 0;
let hasCleaned = false;

/** The first CPU from `id` on that may have used the page, or `CPU_COUNT` and above for none. */
function nextSharer(page: Page, id: u32): u32 {
  return id + u32(ctz(rotr(page.sharers, u64(id))));
}

// How far a copy lies: above the CPU's own last-level cache, elsewhere in its socket, or in another socket.
export const SIBLING: u32 = 0;
export const REMOTE: u32 = 1;
export const FAR: u32 = 2;
export const NOWHERE: u32 = 3;

// What a snoop does with a copy. CLEAN takes the changes of a modified one, and passes over any other.
const FIND = 0;
const INVALIDATE = 1;
const CLEAN = 2;

/** Searches `first` and the caches below it, until one that `cpu` uses. Returns whether a copy is left there. */
// @inline
function snoopDown(cpu: Cpu, first: Cache, line: u64, tag: u32, action: i32): bool {
  for (let cache = first; cache; cache = cache.below) {
    if (cache === cacheOf(cpu, cache.level) || cache.snoopedAt === snoopCount) break;
    cache.snoopedAt = snoopCount;
    const set = setOf(cache, cache.shape, line);
    const way = find(set, waysOf(cache.shape), tag);
    if (way >= waysOf(cache.shape)) continue;
    if (action === FIND) return true;
    if (action === INVALIDATE) {
      cache.invalidations++;
      release(cache, set, way);
    } else if (wordAt(set, way) & DIRTY) {
      setWord(set, way, wordAt(set, way) & ~DIRTY);
      hasCleaned = true;
    }
  }
  return false;
}

// @inline
function distanceBetween(cpu: Cpu, other: Cpu): u32 {
  if (other.home === cpu.home) return SIBLING;
  return other.socket === cpu.socket ? REMOTE : FAR;
}

/** Looks into the caches that `cpu` does not use. With FIND, it returns how far the nearest copy lies. */
function snoop(cpu: Cpu, tag: u32, action: i32): u32 {
  const page = pageOfTag(tag);
  const place = tag - page.firstTag;
  const bit = place < 64 ? u64(1) << place : 0;
  if (page.ownedLines & bit) return NOWHERE;
  const line = lineOf(page, tag);
  // Only a sharer nearer than this is worth a look.
  let nearest = action === CLEAN ? REMOTE : NOWHERE;
  snoopCount++;
  for (let id = nextSharer(page, 0); id < CPU_COUNT; id = nextSharer(page, id + 1)) {
    if (id === cpu.id) continue;
    const other = cpuAt(id);
    const distance = HAS_DISTANCES ? distanceBetween(cpu, other) : REMOTE;
    if (distance >= nearest) continue;
    if (
      snoopDown(cpu, other.data, line, tag, action) ||
      (page.isCode && snoopDown(cpu, other.code, line, tag, action))
    ) {
      if (!HAS_DISTANCES) return REMOTE;
      nearest = distance;
    }
  }
  if (nearest === NOWHERE && page.mappings === 1) page.ownedLines |= bit;
  return nearest;
}

export function distanceToCopy(cpu: Cpu, tag: u32): u32 {
  return snoop(cpu, tag, FIND);
}

/** A store leaves no copy outside the caches of the CPU that made it. */
export function invalidateOthers(cpu: Cpu, tag: u32): void {
  snoop(cpu, tag, INVALIDATE);
}

/** Whether another core above the same last level had modified the line. Its copy is clean from now on. */
export function takeSiblingsChanges(cpu: Cpu, tag: u32): bool {
  hasCleaned = false;
  snoop(cpu, tag, CLEAN);
  return hasCleaned;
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
      if (cache.holds === HOLDS_CODE && !page.isCode) continue;
      const set = setOf(cache, cache.shape, line);
      const way = find(set, waysOf(cache.shape), tag);
      if (way >= waysOf(cache.shape)) continue;
      if (wordAt(set, way) & DIRTY) dirty = true;
      cache.backInvalidations++;
      forgetSet(line);
      release(cache, set, way);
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
      const tag = tagOf(wordAt(setAt(cache, cache.shape, index), way));
      if (tag && isDuplicate(cache, tag)) count++;
    }
  }
  return count;
}
