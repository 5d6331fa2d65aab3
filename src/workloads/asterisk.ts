// The media server of section 5.4. The load is the paper's; instruction counts and footprints are assumptions.
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { deriveSeed } from "../base/random.js";
import type { OptionsOf } from "../base/registry.js";
import { formatCount, formatNanoseconds, GIB, KIB, MIB, MS, SECOND } from "../base/units.js";
import { type Batch, Kind } from "../trace/batch.js";
import type { Thread } from "../trace/program.js";
import { type CallEvent, callEvents, type Load, slotOf } from "./calls.js";
import { type Access, Emitter } from "./emitter.js";
import { Layout, LINE_BYTES, type Structure } from "./layout.js";
import { skewed, stream } from "./patterns.js";
import type { Workload } from "./workload.js";

/** Calibrated: alone on Clovertown under credit, the mean response is the paper's 7.765 ms. */
const SETUP_INSTRUCTIONS = 21_300_000;
const HANGUP_INSTRUCTIONS = 500_000;
const MAX_CALLS = 20_000;

const options = {
  threads: field.whole({ min: 1, max: 256 }).prefault(2).describe("Threads, which take calls in turn"),
  rate: field.number({ min: 0.1, max: 10_000 }).prefault(10).describe("Calls a second"),
  hold: field
    .duration({ min: MS, max: 86_400 * SECOND })
    .prefault("10s")
    .describe("How long a call lasts"),
  media: field.duration().prefault("8s").describe("For how long each side of a call sends audio"),
  start: field
    .choice(["steady", "empty"])
    .prefault("steady")
    .describe("Whether calls are already under way at time 0"),
  setupWork: field
    .whole({ min: 1, max: 1e12 })
    .prefault(SETUP_INSTRUCTIONS)
    .describe("Instructions to set up a call"),
  packetWork: field.whole({ min: 1, max: 1e12 }).prefault(40_000).describe("Instructions to relay a packet"),
  callState: field.size({ min: LINE_BYTES, max: MIB }).prefault("16KiB").describe("Memory of each call"),
  sharedState: field
    .size({ min: LINE_BYTES, max: GIB })
    .prefault("2MiB")
    .describe("Memory that all calls use, such as the dial plan"),
};
type Options = OptionsOf<typeof options>;

export const asterisk: Workload<Options> = {
  name: "asterisk",
  summary: "A telephony server under open-loop load, whose requests are call set-ups",
  options,
  create(settings, seed) {
    const { rate, hold, media, start } = settings;
    const slots = countSlots(settings);
    const load: Load = { rate, holdNs: hold, mediaNs: media, steady: start === "steady", seed };
    const work = { setup: settings.setupWork, packet: settings.packetWork, hangup: HANGUP_INSTRUCTIONS };
    const layout = new Layout();
    const memory: Memory = {
      code: layout.add("code", "code", MIB),
      buffers: layout.add("buffers", "kernel", 256 * KIB),
      tables: layout.add("tables", "data", settings.sharedState),
      calls: layout.add("calls", "data", settings.callState, slots),
    };
    const threads = Array.from({ length: settings.threads }, (_, index): Thread => {
      const accesses = accessesOf(memory, layout.add(`stack[${index}]`, "stack", 16 * KIB));
      function* open(): Generator<Batch> {
        const emitter = new Emitter(deriveSeed(seed, "thread", index));
        for (const { kind, timeNs, call } of callEvents(load, index, settings.threads)) {
          yield* emitter.control(kind === "setup" ? Kind.request : Kind.waitUntil, timeNs);
          emitter.choosePart(memory.calls, slotOf(call, slots));
          yield* emitter.run(accesses[kind], work[kind]);
          if (kind === "setup") yield* emitter.control(Kind.reply, 0);
        }
      }
      return { name: `asterisk-${index}`, open };
    });
    return { threads, cpi: 1, mlp: 2, ranges: layout.ranges, structures: layout.structures, endless: true };
  },
};

/** Enough that no call's memory is reused before it hangs up. */
function countSlots({ rate, hold, media }: Options): number {
  if (media > hold) {
    throw new InputError(
      `asterisk: ${formatNanoseconds(media)} of media outlasts a call of ${formatNanoseconds(hold)}`,
      "Shorten media or lengthen hold",
    );
  }
  const calls = Math.ceil((rate * hold) / SECOND);
  if (calls > MAX_CALLS) {
    throw new InputError(
      `asterisk: ${formatCount(calls)} calls would be under way at once`,
      `Keep rate times hold within ${formatCount(MAX_CALLS)}`,
    );
  }
  return calls + 1;
}

type Memory = Record<"code" | "buffers" | "tables" | "calls", Structure>;

function accessesOf(memory: Memory, stack: Structure): Record<CallEvent["kind"], Access[]> {
  const { code, buffers, tables, calls } = memory;
  const draw = (structure: Structure, skew: number, rate: number, stores = 0): Access => ({
    structure,
    pattern: skewed(structure.linesInPart, skew),
    rate,
    stores,
  });
  const signalling = [
    draw(code, 10, 2),
    draw(tables, 10, 4, 0.05),
    draw(calls, 1, 0.2, 0.5),
    draw(stack, 10, 0.1, 0.5),
  ];
  // Relaying stays on a short path through the code and the tables.
  const packet = [
    draw(code, 1e6, 1),
    draw(tables, 1e6, 0.4),
    draw(calls, 1, 1.2, 0.3),
    draw(stack, 10, 0.1, 0.5),
    { structure: buffers, pattern: stream(buffers.linesInPart), rate: 0.4, stores: 0.5 },
  ];
  return { setup: signalling, packet, hangup: signalling };
}
