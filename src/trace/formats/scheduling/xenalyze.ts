import { InputError } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { SECOND } from "../../../base/units.js";
import { headText } from "../../parsing/head.js";
import type { SchedulingFormat } from "../../scheduling/format.js";
import { ScheduleBuilder } from "../../scheduling/schedule-builder.js";
import { TextLines } from "./text-lines.js";
import { Timestamps } from "./timestamps.js";
import { addRunstateChange, DEFAULT_CLOCK_HZ, RUNSTATES } from "./xen-runstates.js";

//    0.089692168 -.-  |x d32767v6 runstate_change d0v7 blocked->runnable
// Time zero is blank. The position of `x` in the map, where spaces count, is the record's CPU.
const RECORD = /^[ \]!](?: {0,9}(\d{1,9})\.(\d{9})| {14}) ([-|.l \d]*)x[-|.l \d]* d[\d?]+v[\d?]+ (.*)/;
const STATE = `(${RUNSTATES.join("|")})`;
const CHANGE = new RegExp(
  `^runstate_(?:change|continue) (?:\\{[^}]*\\} ?)*d(\\d+)v(\\d+) ${STATE}->${STATE}`,
);
const SIGNATURE = /^scan_for_new_pcpu: |^Total time: .* \(using cpu speed| d[\d?]+v[\d?]+ runstate_change /m;

/** xenalyze divides cycles by a whole number of cycles per 1,024 ns. */
const ASSUMED_CYCLES_PER_NS = Math.floor((DEFAULT_CLOCK_HZ * 1024) / SECOND) / 1024;

export const xenalyze: SchedulingFormat = {
  name: "xenalyze",
  summary: "the output of `xenalyze --dump-all`",
  options: {
    clock: field.frequency().optional().describe("the host's TSC rate, if xenalyze ran without --cpu-hz"),
  },

  detect: (head) => (SIGNATURE.test(headText(head)) ? "certain" : "no"),

  async read(input, options, notes) {
    const lines = new TextLines(input);
    const builder = new ScheduleBuilder(notes, lines.where);
    const timestamps = new Timestamps();
    let records = 0;

    await lines.read((line) => {
      const record = RECORD.exec(line);
      if (!record) return notes.skip("lines that are not records");
      records++;
      const [, seconds = "0", fraction = "", before, message] = record;
      if (message.startsWith("lost_records count")) return builder.lose(before.length);
      if (!message.startsWith("runstate_")) return notes.skip("records other than runstate changes");
      const change = CHANGE.exec(message);
      if (!change) return notes.skip("runstate changes that could not be read");
      addRunstateChange(builder, {
        cpu: before.length,
        time: timestamps.nanoseconds(seconds, fraction),
        domain: Number(change[1]),
        vcpu: Number(change[2]),
        from: change[3],
        to: change[4],
      });
    });

    if (records === 0) {
      const remedy = "Give the output of `xenalyze --dump-all`, or xentrace's own file";
      throw new InputError("it holds no events", remedy, { file: input.name });
    }
    const clockHz = options.clock as number | undefined;
    if (clockHz !== undefined) return builder.finish((ASSUMED_CYCLES_PER_NS * SECOND) / clockHz);
    notes.warn(
      "xenalyze assumes a 2.4 GHz clock unless it ran with --cpu-hz. " +
        "If it ran without, correct the times with --input-format xenalyze:clock=RATE.",
    );
    return builder.finish();
  },
};
