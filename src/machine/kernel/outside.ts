// The one way out of the caches. Whatever serves a miss of the last level, and how long that takes, is decided here.
import { Cache } from "./cache";
import { Channel, cross } from "./channel";
import { UNDECLARED } from "./codes";
import { distanceToCopy, FAR, NOWHERE, SIBLING } from "./coherence";
import {
  FAR_CYCLES,
  HAS_CHANNELS,
  MEMORY_CYCLES,
  NODE_COUNT,
  OTHER_NODE_CYCLES,
  REMOTE_CYCLES,
  SIBLING_CYCLES,
} from "./constants";
import { Cpu } from "./cpu";
import { allocate } from "./memory";
import { pageOfTag } from "./pages";
import { running } from "./running";
import { stallOf } from "./stalls";

/** Each node's memory controller, or 0 if it has no limit. */
const controllers = allocate(NODE_COUNT * sizeof<usize>());

export function attachController(node: u32, controller: Channel): void {
  store<Channel>(controllers + node * sizeof<usize>(), controller);
}

/** Returns the latency. Another cache can hold the line only if its page `isShared`. */
// @inline
export function fetchFromOutside(cpu: Cpu, last: Cache, tag: u32, isShared: bool, isDemand: bool): i32 {
  if (isShared) {
    const distance = distanceToCopy(cpu, tag);
    if (distance !== NOWHERE) return fetchFromCache(cpu, last, distance, isDemand);
  }
  let latencyCycles = MEMORY_CYCLES;
  const node = nodeOf(tag);
  if (isOtherNode(cpu, node)) {
    latencyCycles = OTHER_NODE_CYCLES;
    running.otherNodeMisses += u64(isDemand);
  }
  if (HAS_CHANNELS) latencyCycles += wait(cpu, crossToMemory(cpu, node), isDemand);
  return latencyCycles;
}

/** Nothing waits for a write-back, but it takes its share of the bandwidth. */
// @inline
export function writeToMemory(cpu: Cpu, tag: u32): void {
  if (HAS_CHANNELS) crossToMemory(cpu, nodeOf(tag));
}

function fetchFromCache(cpu: Cpu, last: Cache, distance: u32, isDemand: bool): i32 {
  let latencyCycles = distance === FAR ? FAR_CYCLES : REMOTE_CYCLES;
  if (distance === SIBLING && SIBLING_CYCLES !== UNDECLARED) latencyCycles = SIBLING_CYCLES;
  // stalls.ts counts every line that the last level fetched as memory's, so this one is taken off.
  running.memoryLines--;
  if (isDemand) {
    last.remoteHits++;
    running.otherCacheMisses++;
    running.otherCacheCycles += stallOf(cpu.data, latencyCycles);
  }
  if (!HAS_CHANNELS || distance === SIBLING) return latencyCycles;
  return latencyCycles + wait(cpu, crossFromDie(cpu, distance === FAR), isDemand);
}

// @inline
function nodeOf(tag: u32): u32 {
  return NODE_COUNT > 1 ? pageOfTag(tag).node : 0;
}

// @inline
function isOtherNode(cpu: Cpu, node: u32): bool {
  return NODE_COUNT > 1 && node !== cpu.socket;
}

// @inline
function crossFromDie(cpu: Cpu, leavesSocket: bool): i32 {
  return cross(cpu.die) + cross(cpu.bus) + (leavesSocket ? cross(cpu.link) : 0);
}

// @inline
function crossToMemory(cpu: Cpu, node: u32): i32 {
  const controller = load<Channel>(controllers + node * sizeof<usize>());
  return crossFromDie(cpu, isOtherNode(cpu, node)) + cross(controller);
}

// @inline
function wait(cpu: Cpu, waitCycles: i32, isDemand: bool): i32 {
  cpu.waitCycles = waitCycles;
  if (isDemand) running.queueCycles += waitCycles;
  return waitCycles;
}
