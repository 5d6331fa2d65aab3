import { formatCount } from "../../../base/units.js";
import { Kind } from "../../batch.js";
import type { TraceFormat } from "../../format.js";
import { headLines, headText, matchLines } from "../../parsing/head.js";
import { type Lines, readLines } from "../../parsing/lines.js";

const RECORD = /^\s*([ILSM])[ \t]+(?:0x)?([0-9a-f]+)[ \t]*,[ \t]*(\d+)(?:\s.*)?$/is;
/** The program's own output shares the log, and may leave its line unfinished. */
const AFTER_OUTPUT = /(I | [LSM]) ([0-9a-f]{8,16}),(\d{1,3})$/;
const UNFINISHED = /^(?:I ?| [LSM])(?: [0-9a-f]*,?)?$/;
/** Too like a record to be the program's output. */
const FAULTY_RECORD =
  /^(?:I | [LSM])(?: +[^\s,]+,\S*| [0-9a-f]+(?: \d+)?)?$|^\s*[A-Z] +(?:0x)?[0-9a-f]+,\S*$/;
/** In a file of bare records, this much is enough. */
const RECORD_START = /^(?:I | [LSM]) |^\W*[ILSM]\W+(?:0x)?[0-9a-f]+\W*,/;
const BANNER = /==[\d:. ]+== Lackey, an example Valgrind tool/i;
const MESSAGE = /(?:==|--)(?:[\d:.]{1,20} )?(\d{1,10})(?:==|--)(?= |$)/;
const THREAD_SWITCH = /-- +SCHED\[(\d{1,9})\]: +acquired lock/;
const THREAD_EXIT = /-- +SCHED\[(\d{1,9})\]: +release lock in VG_\(exit_thread\)/;
const INSTRUCTION_TOTAL = /== +guest instrs: +([\d,]+)$/;

function addAccess(letter: string, address: string, size: string, lines: Lines): void {
  if (letter === "I") lines.addHex(Kind.fetch, address, Number(size));
  if (letter === "L" || letter === "M") lines.addHex(Kind.load, address, Number(size));
  if (letter === "S" || letter === "M") lines.addHex(Kind.store, address, Number(size));
}

function countFetches(kinds: Uint8Array, length: number): number {
  // Only a fetch has this bit, so four kinds can be counted at once.
  const words = new Int32Array(kinds.buffer, kinds.byteOffset, length >> 2);
  let count = 0;
  for (let at = 0; at < words.length; at++)
    count += Math.imul((words[at] >>> 1) & 0x01010101, 0x01010101) >>> 24;
  for (let at = 4 * words.length; at < length; at++) count += kinds[at] >> 1;
  return count;
}

const marksThreads = (head: Uint8Array): boolean => /-- +SCHED\[\d+\]/.test(headText(head));

export const lackey: TraceFormat = {
  name: "lackey",
  summary: "Valgrind lackey with --trace-mem=yes; threads with --trace-sched=yes",
  addresses: "virtual",

  detect(head) {
    if (BANNER.test(headText(head))) return "certain";
    const lines = headLines(head).filter((line) => !MESSAGE.test(line) && !line.startsWith("SB "));
    return matchLines(lines, RECORD);
  },

  hasThreads: marksThreads,

  async *read(input, _options, notes) {
    const threaded = marksThreads(input.head);
    const isWholeLog = BANNER.test(headText(input.head));
    /** Valgrind gives the number of a thread that has ended to the next new one. */
    const exits = new Map<string, number>();
    const processes = new Set<string>();
    let statedFetches: number | undefined;

    function takeMessage(text: string, process: string, lines: Lines): void {
      notes.skip("Valgrind messages");
      if (processes.size < 2) processes.add(process);
      const total = INSTRUCTION_TOTAL.exec(text)?.[1];
      if (total) statedFetches = Number(total.replaceAll(",", ""));
      const ended = THREAD_EXIT.exec(text)?.[1];
      if (ended) exits.set(ended, (exits.get(ended) ?? 0) + 1);
      const thread = THREAD_SWITCH.exec(text)?.[1];
      if (!thread) return;
      const earlier = exits.get(thread);
      if (threaded) lines.thread = earlier ? `${thread}.${earlier + 1}` : thread;
      else notes.warn("The log marks threads, but not from its start, so they are replayed as one.");
    }

    function parse(line: string, lines: Lines): void {
      const text = line.trimEnd();
      const record = RECORD.exec(text) ?? AFTER_OUTPUT.exec(text.slice(-32));
      const message = record ? null : MESSAGE.exec(text);
      if (record) addAccess(record[1].trim().toUpperCase(), record[2], record[3], lines);
      else if (message) takeMessage(text, message[1], lines);
      else if (FAULTY_RECORD.test(text) || (!isWholeLog && RECORD_START.test(text)))
        throw lines.malformed(text, "lackey", " L 04222cac,8");
      else notes.skip(text.startsWith("SB ") ? "superblock marks" : "lines that are not records");
    }

    let fetches = 0;
    for await (const batch of readLines(input, notes, { fast: "lackey", parse, unfinished: UNFINISHED })) {
      fetches += countFetches(batch.kind, batch.length);
      yield batch;
    }
    if (processes.size > 1) {
      notes.warn(
        "Several processes wrote this log, and their addresses are mixed. Record with --log-file=trace.%p to part them.",
      );
    } else if (statedFetches && fetches > 0 && statedFetches !== fetches) {
      const [stated, held] = [formatCount(statedFetches), formatCount(fetches)];
      notes.warn(`Valgrind counted ${stated} instructions, but the log holds ${held}.`);
    }
  },
};
