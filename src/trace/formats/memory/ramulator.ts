import { Kind, MAX_GAP } from "../../batch.js";
import type { ContainerFormat, TraceFormat } from "../../format.js";
import type { Match } from "../../input.js";
import { doubtHexadecimal, headLines, matchLines } from "../../parsing/head.js";
import { type Lines, readLines } from "../../parsing/lines.js";
import { openStreamed } from "../../reading/streamed.js";
import { hasOtherKinds } from "./guess-columns.js";

const NUMBER = "0x[0-9a-f]+|\\d+";
const CPU = new RegExp(`^\\s*(\\d{1,15})\\s+(${NUMBER})(?:\\s+(?:([RW])|(${NUMBER})))?\\s*$`, "i");
const LOAD_STORE = new RegExp(`^\\s*(LD|ST)\\s+(${NUMBER})\\s*$`, "i");
const MEMORY = /^\s*(?:0x)?([0-9a-f]+)(?:\s+([RW]))?\s*$/i;
const COORDINATES = /^\s*[RW]\s+\d+(?:,\d+){2,}\s*$/i;

const kindOf = (word: string | undefined): Kind => (/^(W|ST)$/i.test(word ?? "") ? Kind.store : Kind.load);

function addCpuRecord([, gap, address, letter, writeback]: string[], lines: Lines): void {
  // The access is an instruction too.
  const instructions = Number(gap) + 1;
  if (instructions > MAX_GAP) lines.batch.addControl(Kind.compute, instructions - 1);
  lines.addNumber(kindOf(letter), address, 0, instructions > MAX_GAP ? 1 : instructions);
  if (writeback) lines.addNumber(Kind.store, writeback, 0);
}

function refuseCoordinates(_record: string[], lines: Lines): void {
  throw lines.error(
    "this Ramulator trace holds DRAM coordinates, not addresses",
    "Give a CPU or memory trace",
  );
}

interface Layout {
  readonly record: RegExp;
  readonly example: string;
  add(record: string[], lines: Lines): void;
}

const LAYOUTS: readonly Layout[] = [
  { record: CPU, example: "3 20734016", add: addCpuRecord },
  {
    record: MEMORY,
    example: "0x12345680 R",
    add: ([, address, letter], lines) => lines.addHex(kindOf(letter), address, 0),
  },
  {
    record: LOAD_STORE,
    example: "LD 0x12345680",
    add: ([, word, address], lines) => lines.addNumber(kindOf(word), address, 0),
  },
  { record: COORDINATES, example: "3 20734016", add: refuseCoordinates },
];

/** One file has one layout: that of most of its first lines. */
function layoutOf(lines: readonly string[]): Layout {
  const counts = LAYOUTS.map(({ record }) => lines.filter((line) => record.test(line)).length);
  return LAYOUTS[counts.indexOf(Math.max(...counts))];
}

const hasLetters = (lines: readonly string[]): boolean => lines.some((line) => /\s[RW]$/i.test(line));

function detect(head: Uint8Array): Match {
  const lines = headLines(head);
  const { record } = layoutOf(lines);
  const match = matchLines(lines, record);
  if (match === "no" || hasOtherKinds(head, record === LOAD_STORE ? /^(LD|ST)$/i : /^[RW]$/i)) return "no";
  if (hasLetters(lines)) return match;
  // Bare numbers could be anything, in any base.
  if (record === MEMORY) return lines.some((line) => /^\s*0x/i.test(line)) ? "possible" : "no";
  if (record !== CPU) return match;
  // Dinero's traditional format has the same two columns, with a label up to 5 and a hexadecimal address.
  if (lines.some((line) => /^\s*\d\s+\d*[a-f]/i.test(line))) return "no";
  return lines.some((line) => Number.parseInt(line, 10) > 5) ? match : "possible";
}

export const ramulator: ContainerFormat = {
  name: "ramulator",
  summary: "Ramulator's CPU, memory and load/store traces",
  detect,

  open(source, opening) {
    const first = headLines(source.head);
    const { record, example, add } = layoutOf(first);
    if (record === MEMORY) doubtHexadecimal(source.head, MEMORY, 1, opening.notes);
    const isFiltered = record === CPU && !hasLetters(first);
    const parse = (text: string, lines: Lines): void => {
      const found = record.exec(text);
      if (found) add(found, lines);
      else lines.takeOther(text, "Ramulator", example);
    };
    const read: TraceFormat["read"] = (input, _options, notes) => readLines(input, notes, { parse });
    const addresses = isFiltered ? "filtered" : record === CPU ? "unknown" : "physical";
    return openStreamed({ ...ramulator, addresses, read }, source, opening);
  },
};
