// The open-loop load of section 5.4: when calls begin and end, and when their packets arrive.
import { deriveSeed } from "../base/random.js";
import { MS, SECOND } from "../base/units.js";

/** G.711 sends a packet this often. */
const PACKET_PERIOD_NS = 20 * MS;
/** One from the caller and one from the callee. */
const STREAMS_PER_CALL = 2;

export interface Load {
  /** Calls a second. */
  readonly rate: number;
  readonly holdNs: number;
  readonly mediaNs: number;
  /** Whether calls that began before time 0 are under way. */
  readonly steady: boolean;
  readonly seed: number;
}

export interface CallEvent {
  readonly kind: "setup" | "packet" | "hangup";
  readonly timeNs: number;
  /** Calls are numbered as they arrive; those from before time 0 are negative. */
  readonly call: number;
}

/** A call's number modulo `count`, never negative. */
export function slotOf(call: number, count: number): number {
  return ((call % count) + count) % count;
}

/** The events of the calls that one of `threads` threads serves, in order of time and without end. */
export function* callEvents(load: Load, thread: number, threads: number): Generator<CallEvent> {
  let underWay: Call[] = [];
  const earliest = load.steady ? -Math.ceil((load.rate * load.holdNs) / SECOND) - 1 : 0;
  let next = new Call(load, earliest + slotOf(thread - earliest, threads));
  for (let fromNs = 0; ; fromNs += PACKET_PERIOD_NS) {
    const untilNs = fromNs + PACKET_PERIOD_NS;
    for (; next.startNs < untilNs; next = new Call(load, next.number + threads)) underWay.push(next);
    underWay = underWay.filter((call) => call.endNs >= fromNs);
    const events: CallEvent[] = [];
    for (const call of underWay) call.addEvents(events, fromNs);
    yield* events.sort((a, b) => a.timeNs - b.timeNs);
  }
}

class Call {
  readonly startNs: number;
  readonly endNs: number;
  private readonly firstPacketsNs: number[];

  constructor(
    private readonly load: Load,
    readonly number: number,
  ) {
    const fraction = (label: string | number): number => deriveSeed(load.seed, number, label) * 2 ** -32;
    // A call falls anywhere in its own interval. An exact period would lock onto the scheduler's ticks.
    this.startNs = Math.floor(((number + fraction("start")) * SECOND) / load.rate);
    this.endNs = this.startNs + Math.round(load.holdNs);
    this.firstPacketsNs = Array.from(
      { length: STREAMS_PER_CALL },
      (_, stream) => this.startNs + Math.floor(fraction(stream) * PACKET_PERIOD_NS),
    );
  }

  /** Adds what happens in the one packet period from `fromNs`. */
  addEvents(events: CallEvent[], fromNs: number): void {
    const { number: call, startNs, endNs } = this;
    if (startNs >= fromNs) events.push({ kind: "setup", timeNs: startNs, call });
    for (const firstNs of this.firstPacketsNs) {
      const timeNs = fromNs + slotOf(firstNs - fromNs, PACKET_PERIOD_NS);
      const playing = timeNs >= firstNs && timeNs < startNs + this.load.mediaNs;
      if (playing) events.push({ kind: "packet", timeNs, call });
    }
    if (endNs < fromNs + PACKET_PERIOD_NS) events.push({ kind: "hangup", timeNs: endNs, call });
  }
}
