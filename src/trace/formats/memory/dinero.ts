// The three input formats of Dinero IV, which share its six kinds of record.

import { InputError } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { PAGE_BYTES } from "../../../base/units.js";
import { type BatchBuilder, Kind } from "../../batch.js";
import type { TraceFormat } from "../../format.js";
import type { Match, ReadNotes } from "../../input.js";
import { fixedRecords, type RecordChunk } from "../../parsing/fixed-records.js";
import { doubtHexadecimal, headLines, matchLines } from "../../parsing/head.js";
import { startKernel } from "../../parsing/kernel-driver.js";
import { type Lines, readLines } from "../../parsing/lines.js";
import { meaningOfLabel2, meaningOfThirdColumn } from "./dinero-doubts.js";
import { hasOtherKinds } from "./guess-columns.js";

/** In the order of the numeric labels, of which the first three are also our kinds. */
const LETTERS = "rwimcv";
const MISCELLANEOUS = 3;

const DIN = /^\s*(?:0x)?0*([0-5])[ \t]+(?:0x)?([0-9a-f]+)(?:\s.*)?$/is;
const XDIN = /^\s*([rwimcv])[ \t]+(?:0x)?([0-9a-f]+)[ \t]+((?:0x)?[0-9a-f]+)(?:\s.*)?$/is;

const pageOf = (hexDigits: string): number => Number.parseInt(`0${hexDigits.slice(0, -3)}`, 16);

/** Undefined for a record that is no access. */
function kindOf(label: number, page: number, notes: ReadNotes): number | undefined {
  if (label < MISCELLANEOUS) return label;
  if (label > MISCELLANEOUS) {
    notes.skip("cache flushes and invalidations");
    return undefined;
  }
  notes.miscellaneous(page);
  notes.warn("Miscellaneous records are replayed as loads, since Dinero treats them as reads.");
  return Kind.load;
}

/** Whether label 2 is a count of instructions. The user hears of it unless the records are clearly fetches. */
function hasComputeLabel(head: Uint8Array, notes: ReadNotes): boolean {
  const records = headLines(head).flatMap((line) => {
    const record = DIN.exec(line);
    return record ? { label: Number(record[1]), value: Number.parseInt(record[2], 16) } : [];
  });
  const meaning = meaningOfLabel2(records);
  if (meaning === "compute") {
    notes.warn(
      "Label 2 is read as a count of instructions between accesses, since its values do not look like code " +
        "addresses. If they are fetches, give --input-format din:label2=fetch.",
    );
  } else if (meaning === "doubtful") {
    notes.warn(
      "Label 2 is read as a fetch, though its values do not look like code addresses. " +
        "If they count cycles or instructions, give --input-format din:label2=compute.",
    );
  }
  return meaning === "compute";
}

function addCompute(hexDigits: string, lines: Lines): void {
  const count = Number.parseInt(hexDigits, 16);
  if (!Number.isSafeInteger(count))
    throw lines.error("the count is over 2^53", "Correct the line, or give din:label2=fetch");
  lines.batch.addControl(Kind.compute, count);
}

export const din: TraceFormat = {
  name: "din",
  summary: "Dinero's traditional text: label, address",
  options: {
    label2: field
      .choice(["fetch", "compute"])
      .optional()
      .describe("Whether label 2 is a fetch or a count of instructions"),
  },

  detect(head) {
    const lines = headLines(head);
    if (matchLines(lines, DIN) === "no") return "no";
    // A Ramulator CPU trace has the same two columns, but they are decimal, and its first goes beyond 5.
    if (lines.some((line) => /^\s*\d\s+\d*[a-f]/i.test(line))) return matchLines(lines, DIN);
    if (lines.some((line) => /^\s*([6-9]|[1-9]\d+)\s+\d/.test(line))) return "no";
    if (lines.some((line) => /^\s*\d\s+\w+\s+[RW]$/i.test(line))) return "no";
    return lines.some((line) => /^\s*\d\s+0x\d*[a-f]/i.test(line)) ? "certain" : "possible";
  },

  read(input, { label2 }, notes) {
    const counts = label2 ? label2 === "compute" : hasComputeLabel(input.head, notes);
    return readLines(input, notes, {
      fast: counts ? "dinCounts" : "din",
      unfinished: /^\s*[0-5](\s+(0x)?)?$/i,
      parse(text, lines) {
        const record = DIN.exec(text);
        if (!record) return lines.takeOther(text, "din", "0 7fff5c98");
        const kind = kindOf(Number(record[1]), pageOf(record[2]), notes);
        if (kind === undefined) return;
        if (kind === Kind.fetch && counts) return addCompute(record[2], lines);
        // As in Dinero, every access is to an aligned word.
        lines.addHex(kind, record[2], 4);
        lines.batch.address[2 * lines.batch.length - 2] &= ~3;
      },
    });
  },
};

function thirdColumnOf(head: Uint8Array): ReturnType<typeof meaningOfThirdColumn> {
  const accesses = headLines(head).filter((line) => /^\s*[rw]/i.test(line));
  return meaningOfThirdColumn(accesses.flatMap((line) => XDIN.exec(line)?.[3] ?? []));
}

function doubtSizes(head: Uint8Array, notes: ReadNotes): void {
  const meaning = thirdColumnOf(head);
  if (meaning === "decimal") {
    notes.warn(
      "Its sizes are read as hexadecimal, as in Dinero, so 16 is 22 bytes. " +
        "If they are decimal, give --input-format lines:columns=kind+address+size.",
    );
  } else if (meaning !== "size") {
    notes.warn(
      "Its third column is read as a size in hexadecimal, as in Dinero, though few of its values are usual sizes. " +
        "If it is something else, give --input-format lines:columns=kind+address+skip.",
    );
  }
}

export const xdin: TraceFormat = {
  name: "xdin",
  summary: "Dinero's extended text: letter, address, size",

  detect(head) {
    const match = matchLines(headLines(head), XDIN);
    // `lines` reads what only looks like this format.
    return match === "no" || hasOtherKinds(head, /^[rwim]$/i) || thirdColumnOf(head) === "other"
      ? "no"
      : match;
  },

  read(input, _options, notes) {
    doubtHexadecimal(input.head, XDIN, 2, notes);
    doubtSizes(input.head, notes);
    return readLines(input, notes, {
      fast: "xdin",
      unfinished: /^\s*[rwimcv](\s+(0x)?([0-9a-f]+(\s+(0x)?)?)?)?$/i,
      parse(text, lines) {
        const record = XDIN.exec(text);
        if (!record) return lines.takeOther(text, "xdin", "r 7fff5c98 8");
        const kind = kindOf(LETTERS.indexOf(record[1].toLowerCase()), pageOf(record[2]), notes);
        if (kind !== undefined) lines.addHex(kind, record[2], Number.parseInt(record[3], 16));
      },
    });
  },
};

/** There is no magic number, so every record must have a label, and an access a likely size. */
function detectBinary(head: Uint8Array): Match {
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  let accesses = 0;
  for (let at = 0; at + 8 <= Math.min(head.length, 4096); at += 8) {
    const [size, label] = [view.getUint16(at + 4, true), head[at + 6]];
    if (label >= LETTERS.length || (label <= MISCELLANEOUS && (size === 0 || size > 4096))) return "no";
    if (label <= MISCELLANEOUS) accesses++;
  }
  return accesses > 0 ? "possible" : "no";
}

function addRecords(
  { words, offset }: RecordChunk,
  batch: BatchBuilder,
  file: string,
  notes: ReadNotes,
): void {
  for (let at = 0; at < words.length; at += 2) {
    const label = (words[at + 1] >>> 16) & 0xff;
    if (label >= LETTERS.length) {
      const location = { file, offset: offset + 4 * at };
      throw new InputError(`${label} is no Dinero label`, "Check the file and its format", location);
    }
    const kind = kindOf(label, Math.floor(words[at] / PAGE_BYTES), notes);
    if (kind !== undefined) batch.add(kind, words[at], 0, words[at + 1] & 0xffff, 0);
  }
}

export const dineroBinary: TraceFormat = {
  name: "dinero-binary",
  summary: "Dinero's 8-byte records, with 32-bit addresses",
  isCheap: true,
  detect: detectBinary,

  async *read(input, _options, notes) {
    const { batch, takeDinero } = startKernel(0);
    for await (const chunk of fixedRecords(input, 8, batch.capacity)) {
      if (!takeDinero(chunk.words)) addRecords(chunk, batch, input.name, notes);
      yield batch;
    }
  },
};
