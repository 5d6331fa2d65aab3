import { InputError } from "../../../base/errors.js";
import { headLines, headText } from "../../parsing/head.js";
import type { SchedulingFormat } from "../../scheduling/format.js";
import { EVENT_CHARACTERS, LinuxEvents } from "./linux-events.js";
import { TextLines } from "./text-lines.js";
import { Timestamps } from "./timestamps.js";

//   migration/0   19/19 [000] 42668.450195:   1 sched:sched_switch/call-graph=no/: ...
const PREFIX = /(?:(?<![\d-])(\d+)\/(\d+)\s+)?\[(\d+)\]\s+(\d+)\.(\d+):\s+(?:\d+\s+)?(\S.*)/;
const SCHEDULER_EVENT = /^sched:(\w+)(?:\/[^/]*\/)?:\s*(.*)/;
const SCHEDULER_EVENT_NAME = /(?:^|\s)sched:sched_\w+[:/]/;
/** On a large machine, what `--header` prints can fill the whole head. */
const HEADER_EVENT = /^# event : name = sched:sched_switch\b/m;
const PREVIOUS_PID = / prev_pid=(\d+) prev_prio=|:(\d+) \[-?\d+\] \S+ ==> /;
const BINARY_MAGIC = "PERFILE2";
const PRINT = "Run `perf script --ns --show-lost-events -F comm,pid,tid,cpu,time,event,trace > trace.txt`";

export const perfScript: SchedulingFormat = {
  name: "perf-script",
  summary: "the output of `perf script` for sched events",

  detect(head) {
    const isEvent = (line: string): boolean => !line.startsWith("#") && SCHEDULER_EVENT_NAME.test(line);
    const text = headText(head);
    return text.startsWith(BINARY_MAGIC) || HEADER_EVENT.test(text) || headLines(head).some(isEvent)
      ? "certain"
      : "no";
  },

  async read(input, _options, notes) {
    if (headText(input.head).startsWith(BINARY_MAGIC)) {
      throw new InputError("this is perf's binary file", `${PRINT}, and give that text`, {
        file: input.name,
      });
    }
    const lines = new TextLines(input);
    const events = new LinuxEvents(notes, lines.where);
    const timestamps = new Timestamps();

    await lines.read((whole) => {
      if (/^#(\s|$)/.test(whole)) return;
      const prefix = PREFIX.exec(whole.slice(0, EVENT_CHARACTERS));
      if (!prefix) return notes.skip("lines that are not events");
      const [, process, thread, cpu, seconds, fraction, rest] = prefix;
      if (rest.startsWith("PERF_RECORD_LOST ")) return events.builder.lose(Number(cpu));
      const [, name = "", payload = ""] = SCHEDULER_EVENT.exec(rest) ?? [];
      events.add(name, Number(cpu), timestamps.nanoseconds(seconds, fraction), payload);
      // In a container the prefix has the namespace's ids, so it is believed only if the payload agrees.
      const previous = name === "sched_switch" && process ? PREVIOUS_PID.exec(payload) : null;
      if (previous && (previous[1] ?? previous[2]) === thread) events.setProcess(thread, process);
    });
    return events.finish(`Each line needs its CPU and time. ${PRINT}`);
  },
};
