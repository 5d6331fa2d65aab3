// A path of limited bandwidth: a bus, a die's link, a link between sockets or a memory controller.
//
// CPUs run up to a quantum out of order, so no request can be put in line behind another. Instead a channel counts
// its lines in periods of at least a quantum, and sets from each count the wait that later lines meet.
import { HEADROOM } from "./codes";
import { QUEUE_CYCLES } from "./constants";
import { nowCycles } from "./running";

/** The wait goes this share of the way to its target in a period. With more, the lag would make it swing. */
const DAMPING: f64 = 0.25;
/** A sudden burst raises the wait no faster than this load does, for the same reason. */
const MAX_LOAD: f64 = 4;
const MAX_WAIT_CYCLES: f64 = 1e8;

@unmanaged
export class Channel {
  /** What it can carry in a period. */
  peakLines: f64 = 0;
  periodCycles: i64 = 0;
  /** The start of the latest period that any CPU has reached. */
  startCycles: i64 = 0;
  wait: f64 = 0;
  waitCycles: i32 = 0;
  /** Lines of that period, and of the one before, which other CPUs may still be in. */
  lines: u32 = 0;
  earlierLines: u32 = 0;
}

export function newChannel(linesPerCycle: f64, periodCycles: f64): Channel {
  const channel = new Channel();
  channel.periodCycles = i64(periodCycles);
  channel.peakLines = linesPerCycle * periodCycles;
  return channel;
}

/** Sends one line through a channel, or through none if it is 0. Returns the wait. */
// @inline
export function cross(channel: Channel): i32 {
  if (!channel) return 0;
  if (nowCycles >= channel.startCycles + channel.periodCycles) catchUp(channel);
  if (nowCycles >= channel.startCycles) channel.lines++;
  else channel.earlierLines++;
  return channel.waitCycles;
}

/**
 * Below the peak the target is u (k + wait), which is steady at k u / (1 - u).
 * Above it the wait grows until it has slowed the traffic to the peak.
 */
function catchUp(channel: Channel): void {
  while (nowCycles >= channel.startCycles + channel.periodCycles) {
    const load = min(f64(channel.earlierLines) / channel.peakLines, MAX_LOAD);
    const target = load * max((f64(QUEUE_CYCLES) + channel.wait) / HEADROOM, channel.wait);
    channel.wait = min(channel.wait + DAMPING * (target - channel.wait), MAX_WAIT_CYCLES);
    channel.earlierLines = channel.lines;
    channel.lines = 0;
    channel.startCycles += channel.periodCycles;
    if (channel.earlierLines > 0 || channel.wait >= 0.01) continue;
    // It has drained, so the rest of an idle time changes nothing.
    channel.wait = 0;
    channel.startCycles = nowCycles - (nowCycles % channel.periodCycles);
  }
  channel.waitCycles = i32(channel.wait + 0.5);
}
