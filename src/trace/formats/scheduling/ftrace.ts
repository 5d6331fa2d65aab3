// The kernel's trace text, and the two tools that wrap it: trace-cmd and Android's systrace.

import { InputError } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { SECOND } from "../../../base/units.js";
import type { Input, Match, ReadNotes } from "../../input.js";
import { headLines, headText } from "../../parsing/head.js";
import type { Schedule, SchedulingFormat } from "../../scheduling/format.js";
import { EVENT_CHARACTERS, LinuxEvents } from "./linux-events.js";
import { TextLines } from "./text-lines.js";
import { Timestamps } from "./timestamps.js";

//   kworker/u17:1-959   (  959) [006] d..3   538.064659: sched_switch: ...
//              ls-4734    2d..3. 106439.675591: (+22) sched_switch: ...       trace-cmd report -l --ts-diff
//              ls-4734    2d..3. 1300us!: sched_switch: ...                   the latency-format option
const EVENT = new RegExp(
  [
    /-(\d+)\s+(?:\(\s*(?:(\d+)|-+)\)\s+)?/,
    /(?:\[(\d+)\](?:-0x[\da-f]+)?\s+|(\d+)(?:(?=[A-Za-z.])|\s+(?=\d+us)))(?:[A-Za-z.][\w.]{2,8}\s+)?/,
    /(\d+)(?:\.(\d+)|(us)[ +!#*@$]?)?:\s+(?:\(\+\d+\)\s+)?([^\s:]+):?\s*(.*)/,
  ]
    .map((part) => part.source)
    .join(""),
);
const LOST = /^\s*CPU:(\d+) \[(?:LOST (?:\d+ )?EVENTS|(?:\d+ )?EVENTS DROPPED)\]/;
const OVERWRITTEN =
  /^#+ (?:CPU \d+ buffer started|(?:entries-in-buffer\/entries-written: |latency: \d+ us, #)(\d+)\/(\d+))/;
const TRACE_CMD_HEADER = /^(?:version = \d+|cpus=\d+|CPU \d+ is empty)\s*$/;
const TRACE_CMD_MAGIC = "\x17\x08\x44tracing";
const HTML = /^\s*<(?:!doctype html|html|!-- BEGIN TRACE|script class="trace-data")/i;
const HTML_DATA_START = /^\s*(?:<script class="trace-data"[^>]*>|var linuxPerfData = "\\)/;
const HTML_DATA_END = /<\/script>\s*$|^\s*(?:\\n)?";\s*$/;
const ATRACE_START = /^TRACE:\r?\n/m;
const ATRACE_COMPRESSED = /^TRACE:\r?\nx[\x9c\xda]/m;

const options = {
  clock: field.frequency().optional().describe("tick rate of a trace clock that prints whole numbers"),
};

/** Which of the three wrote `head`, if any did. */
function identify(head: Uint8Array): { name: string; match: Match } | undefined {
  const text = headText(head);
  if (text.startsWith(TRACE_CMD_MAGIC)) return { name: "trace-cmd", match: "certain" };
  if (HTML.test(text)) {
    const marked = /Android System Trace|trace-data|linuxPerfData/.test(text);
    return { name: "systrace", match: marked ? "certain" : "possible" };
  }
  if (ATRACE_START.test(text)) return { name: "systrace", match: "certain" };
  const lines = headLines(head);
  if (lines.some((line) => TRACE_CMD_HEADER.test(line))) return { name: "trace-cmd", match: "certain" };
  const isOurs = (line: string): boolean => {
    // perf can print a like prefix, but puts the subsystem before the event's name.
    return EVENT.test(line.slice(0, EVENT_CHARACTERS)) && !/ sched:sched_/.test(line);
  };
  return /^# tracer: \w/m.test(text) || lines.some(isOurs) ? { name: "ftrace", match: "certain" } : undefined;
}

function refuseBinary({ head, name: file }: Input): void {
  const text = headText(head);
  if (text.startsWith(TRACE_CMD_MAGIC)) {
    const remedy = "Run `trace-cmd report -t -i FILE > trace.txt`, and give that text";
    throw new InputError("this is trace-cmd's binary file", remedy, { file });
  }
  if (ATRACE_COMPRESSED.test(text)) {
    const remedy = "Record without -z, or run `systrace.py --from-file FILE` and give its HTML";
    throw new InputError("this is compressed atrace output", remedy, { file });
  }
}

/** Passes on the lines of a page's data elements, and not the viewer's code, which names the same events. */
function withinHtml(visit: (line: string) => void): (line: string) => void {
  let inside = false;
  return (line) => {
    const start = HTML_DATA_START.exec(line);
    if (!start && !inside) return;
    inside = !HTML_DATA_END.test(line);
    const data = line.slice(start?.[0].length).replace(inside ? /\\n\\$/ : HTML_DATA_END, "");
    if (/\S/.test(data)) visit(data);
  };
}

async function read(input: Input, given: Record<string, unknown>, notes: ReadNotes): Promise<Schedule> {
  refuseBinary(input);
  const clockHz = given.clock as number | undefined;
  const isHtml = HTML.test(headText(input.head));
  const lines = new TextLines(input, isHtml);
  const events = new LinuxEvents(notes, lines.where);
  const timestamps = new Timestamps();
  let overwritten = false;

  const timeOf = (whole: string, fraction: string | undefined, isMicroseconds: boolean): number => {
    const isTicks = fraction === undefined && !isMicroseconds;
    if (isTicks && clockHz !== undefined) return timestamps.ticks(whole, "", 0);
    if (!isTicks && clockHz === undefined)
      return timestamps.ticks(whole, fraction ?? "", isMicroseconds ? 3 : 9);
    throw isTicks
      ? new InputError(
          `the time ${whole} counts ticks, not seconds`,
          "Give their rate, as in --input-format ftrace:clock=2.4GHz",
          lines.where(),
        )
      : new InputError("the times have a unit already", "Leave out the clock option", lines.where());
  };

  const visit = (whole: string): void => {
    const line = whole.slice(0, EVENT_CHARACTERS);
    const event = line.startsWith("# ") ? null : EVENT.exec(line);
    if (event) {
      const [, pid, process, cpu, gluedCpu, time, fraction, microseconds, name, payload] = event;
      if (process) events.setProcess(pid, process);
      events.add(name, Number(cpu ?? gluedCpu), timeOf(time, fraction, microseconds !== undefined), payload);
    } else if (/^\s*#/.test(line)) {
      const [found, kept, written] = OVERWRITTEN.exec(line.trimStart()) ?? [];
      if (found && (!kept || Number(written) > Number(kept))) overwritten = true;
    } else {
      const lost = LOST.exec(line);
      if (lost) events.builder.lose(Number(lost[1]));
      else if (!TRACE_CMD_HEADER.test(line)) notes.skip("lines that are not events");
    }
  };

  await lines.read(isHtml ? withinHtml(visit) : visit);
  if (overwritten) notes.warn("The oldest events were overwritten, so some CPUs' records start late.");
  return events.finish("Record the sched_switch and sched_wakeup events", SECOND / (clockHz ?? SECOND));
}

function flavour(name: string, summary: string): SchedulingFormat {
  const detect = (head: Uint8Array): Match => {
    const found = identify(head);
    return found?.name === name ? found.match : "no";
  };
  return { name, summary, options, detect, read };
}

export const ftrace: SchedulingFormat = flavour("ftrace", "the Linux kernel's trace or trace_pipe text");
export const traceCmd: SchedulingFormat = flavour("trace-cmd", "the output of `trace-cmd report`");
export const systrace: SchedulingFormat = flavour("systrace", "Android systrace HTML or atrace text");
