// One fixed record for each instruction, with no header: only the values tell the layouts apart.
import { InputError } from "../../../base/errors.js";
import { BatchBuilder, Kind } from "../../batch.js";
import type { TraceFormat } from "../../format.js";
import type { Input, Match, ReadNotes } from "../../input.js";
import { fixedRecords } from "../../parsing/fixed-records.js";

/** Positions and lengths are in 32-bit words. Each list of addresses runs up to the next field. */
interface Layout {
  readonly words: number;
  readonly stores: number;
  readonly loads: number;
  readonly loadsEnd: number;
}

const STANDARD: Layout = { words: 16, stores: 4, loads: 8, loadsEnd: 16 };
const CLOUDSUITE: Layout = { words: 24, stores: 6, loads: 14, loadsEnd: 22 };
const RECORDS_AT_ONCE = 4096;

const wordsOf = (head: Uint8Array): Uint32Array =>
  new Uint32Array(new Uint8Array(head).buffer, 0, head.length >> 2);

/** An instruction has an address, and its two branch flags are 0 or 1. */
const isRecord = (words: Uint32Array, at: number): boolean =>
  (words[at] | words[at + 1]) !== 0 && (words[at + 2] & 0xfefe) === 0;

function allAreRecords(words: Uint32Array, recordWords: number): boolean {
  let [records, unusedSlots] = [0, 0];
  for (let at = 0; at + recordWords <= words.length && records < 256; at += recordWords, records++) {
    if (!isRecord(words, at)) return false;
    for (let slot = at + 4; slot < at + 16; slot += 2)
      if ((words[slot] | words[slot + 1]) === 0) unusedSlots++;
  }
  return records > 0 && unusedSlots >= records;
}

/** The record size, in bytes, of a fork that changed the layout. */
function forkBytes(words: Uint32Array): number | undefined {
  const sizes = Array.from({ length: 48 }, (_, index) => 18 + 2 * index);
  const size = sizes.find((each) => words.length >= 16 * each && allAreRecords(words, each));
  return size && 4 * size;
}

function detect(head: Uint8Array, layout: Layout): Match {
  const words = wordsOf(head);
  if (allAreRecords(words, layout.words)) {
    return words.length >= 16 * layout.words || head.length % (4 * layout.words) === 0
      ? "certain"
      : "possible";
  }
  // A fork's file is claimed, so that the refusal can say what it is.
  return layout === STANDARD && forkBytes(words) ? "possible" : "no";
}

function wrongLayout(input: Input, layout: Layout, offset: number): InputError {
  const words = wordsOf(input.head);
  const bytes = allAreRecords(words, layout.words) ? undefined : forkBytes(words);
  const other = layout === STANDARD ? "cloudsuite" : "champsim";
  return new InputError(
    `this is not ChampSim's ${4 * layout.words}-byte record layout${bytes ? `: records seem to have ${bytes} bytes` : ""}`,
    `Try --input-format ${other}, or if a fork of ChampSim wrote it, record it with the stock tracer`,
    { file: input.name, offset },
  );
}

/** Since 2022 the bundled tracer drops the upper half of data addresses, but not of instruction addresses. */
function looksCut(words: Uint32Array, layout: Layout): boolean {
  let [highCode, accesses] = [false, 0];
  for (let at = 0; at + layout.words <= words.length; at += layout.words) {
    highCode ||= words[at + 1] !== 0;
    for (let slot = at + layout.stores; slot < at + layout.loadsEnd; slot += 2) {
      if (words[slot + 1] !== 0) return false;
      if (words[slot] !== 0) accesses++;
    }
  }
  return highCode && accesses > 0;
}

/** Returns the index of the first word that starts no record, which is the end if all is well. */
function addRecords(words: Uint32Array, layout: Layout, batch: BatchBuilder): number {
  const { stores, loads, loadsEnd } = layout;
  let at = 0;
  for (; at < words.length && isRecord(words, at); at += layout.words) {
    batch.add(Kind.fetch, words[at], words[at + 1], 0, 0);
    for (let slot = at + loads; slot < at + loadsEnd; slot += 2) {
      if ((words[slot] | words[slot + 1]) !== 0) batch.add(Kind.load, words[slot], words[slot + 1], 0, 0);
    }
    for (let slot = at + stores; slot < at + loads; slot += 2) {
      if ((words[slot] | words[slot + 1]) !== 0) batch.add(Kind.store, words[slot], words[slot + 1], 0, 0);
    }
  }
  return at;
}

async function* read(input: Input, layout: Layout, notes: ReadNotes): AsyncGenerator<BatchBuilder> {
  if (looksCut(wordsOf(input.head), layout)) {
    notes.warn(
      "Its data addresses look cut to 32 bits, as some versions of ChampSim's tracer do, so distant data may collide.",
    );
  }
  const batch = new BatchBuilder(RECORDS_AT_ONCE * (1 + (layout.loadsEnd - layout.stores) / 2));
  let firstSpace: number | undefined;
  for await (const { words, offset } of fixedRecords(input, 4 * layout.words, RECORDS_AT_ONCE)) {
    const end = addRecords(words, layout, batch);
    if (end < words.length) throw wrongLayout(input, layout, offset + 4 * end);
    for (let at = layout.loadsEnd; layout === CLOUDSUITE && at < words.length; at += layout.words) {
      firstSpace ??= words[at] & 0xffff;
      if ((words[at] & 0xffff) === firstSpace) continue;
      notes.warn("It has several address-space ids, which are replayed as one address space.");
      break;
    }
    yield batch;
    batch.clear();
  }
}

function formatFor(name: string, summary: string, layout: Layout): TraceFormat {
  return {
    name,
    summary,
    addresses: "virtual",
    detect: (head) => detect(head, layout),
    read: (input, _options, notes) => read(input, layout, notes),
  };
}

export const champsim: TraceFormat = formatFor("champsim", "ChampSim's 64-byte records", STANDARD);
export const cloudsuite: TraceFormat = formatFor(
  "cloudsuite",
  "ChampSim's 96-byte CloudSuite records",
  CLOUDSUITE,
);
