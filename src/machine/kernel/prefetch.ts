// A CPU's prefetchers. They see its misses of the first data cache and fill the second. Neither leaves the page
// of the miss, so they need no translation and can touch no closed page.
import { ARRIVALS_BYTES, expectLine } from "./arrivals";
import { setOf } from "./cache";
import {
  ADJACENT_LINE,
  HAS_CHANNELS,
  LINE_BITS,
  SAMPLE_BITS,
  SATURATED_CYCLES,
  SIDES_MEET,
  STREAM_DEGREE,
  STREAM_DISTANCE,
  STREAM_SETS,
  STREAM_WAYS,
} from "./constants";
import { Cpu, cpuAt } from "./cpu";
import { Second, serve, shapeAt } from "./hierarchy";
import { allocate } from "./memory";
import { PAGE_BITS } from "./pages";
import { forgetSet } from "./repeats";
import { isSampled } from "./sampling";
import { bytesPerSet, find, PREFETCHED, pushFront, pushFrontOfAll, setWord, wordAt } from "./set";
import { waysOf } from "./shape";

/** Each set of `cpu.streams` is two that are shifted together: the latest pages, and then the state of each. */
export function attachPrefetcher(id: u32): void {
  cpuAt(id).streams = allocate(STREAM_SETS * 2 * bytesPerSet(STREAM_WAYS));
  cpuAt(id).arrivals = allocate(ARRIVALS_BYTES);
}

/** Follows a miss of the first level. */
// @inline
export function prefetchAround(cpu: Cpu, line: u64, tag: u32, isShared: bool, missedSecond: bool): void {
  if (STREAM_WAYS) followStream(cpu, line, tag, isShared);
  if (ADJACENT_LINE) if (missedSecond) if (!isSaturated(cpu)) prefetch(cpu, line ^ 1, tag ^ 1, isShared);
}

// @inline
function isSaturated(cpu: Cpu): bool {
  return HAS_CHANNELS && cpu.waitCycles > SATURATED_CYCLES;
}

/** A stream's state: its latest line in the page, how many past that are fetched, and its direction, if any. */
// @inline
function streamState(place: i32, ahead: i32, direction: i32): u32 {
  return place | (ahead << 8) | (direction << 16);
}

// @inline
export function followStream(cpu: Cpu, line: u64, tag: u32, isShared: bool): void {
  const page = tag >> (PAGE_BITS - LINE_BITS);
  const pages = cpu.streams + (page % STREAM_SETS) * 2 * bytesPerSet(STREAM_WAYS);
  const states = pages + bytesPerSet(STREAM_WAYS);
  // A stream mostly stays on the latest page, which then keeps its place.
  if (wordAt(pages, 0) === page) {
    setWord(states, 0, advance(cpu, wordAt(states, 0), line, tag, isShared));
    return;
  }
  const way = find(pages, STREAM_WAYS, page);
  let state = streamState(placeOf(tag), 0, 0);
  if (way >= STREAM_WAYS) {
    pushFrontOfAll(pages, STREAM_WAYS, page);
    pushFrontOfAll(states, STREAM_WAYS, state);
    return;
  }
  state = advance(cpu, wordAt(states, way), line, tag, isShared);
  pushFront(pages, STREAM_WAYS, way, page);
  pushFront(states, STREAM_WAYS, way, state);
}

// @inline
function placeOf(tag: u32): i32 {
  return tag & ((1 << (PAGE_BITS - LINE_BITS)) - 1);
}

/** From the second step in one direction on, each miss fetches up to STREAM_DEGREE more lines. Returns the new state. */
function advance(cpu: Cpu, state: u32, line: u64, tag: u32, isShared: bool): u32 {
  const place = placeOf(tag);
  const step = place - i32(state & 0xff);
  if (step === 0) return state;
  if (abs(step) > STREAM_DISTANCE) return streamState(place, 0, 0);
  const direction = step > 0 ? 1 : -1;
  if (direction !== i32(state) >> 16) return streamState(place, 0, direction);

  // Past saturation a stream keeps fewer lines under way, the longer they wait.
  let reach = STREAM_DISTANCE;
  if (isSaturated(cpu)) reach = max(1, i32((i64(reach) * SATURATED_CYCLES) / cpu.waitCycles));
  const toPageEnd = direction > 0 ? placeOf(~tag) : place;
  let ahead = i32((state >> 8) & 0xff) - abs(step);
  // The stream has not fetched this line, so the demand does.
  if (SAMPLE_BITS) if (ahead < 0 && !isSampled(line)) expectLine(cpu, line, cpu.latestPrefetchCycles);
  ahead = max(ahead, 0);
  const limit = min(ahead + STREAM_DEGREE, min(reach, toPageEnd));
  while (ahead < limit) {
    const offset = direction * ++ahead;
    if (isSampled(line + i64(offset))) prefetch(cpu, line + i64(offset), tag + offset, isShared);
    else expectLine(cpu, line + i64(offset), cpu.latestPrefetchCycles);
  }
  return streamState(place, ahead, direction);
}

function prefetch(cpu: Cpu, line: u64, tag: u32, isShared: bool): void {
  const cache = cpu.data.below;
  const shape = shapeAt<Second>(cache);
  const set = setOf(cache, shape, line);
  if (SAMPLE_BITS) cpu.latestPrefetchCycles = 0;
  if (find(set, waysOf(shape), tag) < waysOf(shape)) return;
  // The second cache for data may be the first for code.
  if (SIDES_MEET) forgetSet(line);
  const latencyCycles = serve<Second>(
    cpu,
    cache,
    set,
    waysOf(shape),
    line,
    tag | PREFETCHED,
    isShared,
    false,
  );
  expectLine(cpu, line, latencyCycles);
  if (SAMPLE_BITS) cpu.latestPrefetchCycles = latencyCycles;
}
