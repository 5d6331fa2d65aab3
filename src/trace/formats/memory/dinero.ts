// The three input formats of Dinero IV, which share its six kinds of record.

import { InputError } from "../../../base/errors.js";
import { PAGE_BYTES } from "../../../base/units.js";
import { type BatchBuilder, Kind } from "../../batch.js";
import type { TraceFormat } from "../../format.js";
import type { Match, ReadNotes } from "../../input.js";
import { fixedRecords, type RecordChunk } from "../../parsing/fixed-records.js";
import { doubtHexadecimal, headLines, matchLines } from "../../parsing/head.js";
import { startKernel } from "../../parsing/kernel-driver.js";
import { readLines } from "../../parsing/lines.js";

/** In the order of the numeric labels, of which the first three are also our kinds. */
const LETTERS = "rwimcv";
const MISCELLANEOUS = 3;

const DIN = /^\s*(?:0x)?0*([0-5])[ \t]+(?:0x)?([0-9a-f]+)(?:\s.*)?$/is;
const XDIN = /^\s*([rwimcv])[ \t]+(?:0x)?([0-9a-f]+)[ \t]+(?:0x)?([0-9a-f]+)(?:\s.*)?$/is;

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

export const din: TraceFormat = {
  name: "din",
  summary: "Dinero's traditional text: label, address",

  detect(head) {
    const lines = headLines(head);
    if (matchLines(lines, DIN) === "no") return "no";
    // A Ramulator CPU trace has the same two columns, but they are decimal, and its first goes beyond 5.
    if (lines.some((line) => /^\s*\d\s+\d*[a-f]/i.test(line))) return matchLines(lines, DIN);
    if (lines.some((line) => /^\s*([6-9]|[1-9]\d+)\s+\d/.test(line))) return "no";
    if (lines.some((line) => /^\s*\d\s+\w+\s+[RW]$/i.test(line))) return "no";
    return lines.some((line) => /^\s*\d\s+0x\d*[a-f]/i.test(line)) ? "certain" : "possible";
  },

  read: (input, _options, notes) =>
    readLines(input, notes, {
      fast: "din",
      unfinished: /^\s*[0-5](\s+(0x)?)?$/i,
      parse(text, lines) {
        const record = DIN.exec(text);
        if (!record) return lines.takeOther(text, "din", "0 7fff5c98");
        const kind = kindOf(Number(record[1]), pageOf(record[2]), notes);
        if (kind === undefined) return;
        // As in Dinero, every access is to an aligned word.
        lines.addHex(kind, record[2], 4);
        lines.batch.address[2 * lines.batch.length - 2] &= ~3;
      },
    }),
};

export const xdin: TraceFormat = {
  name: "xdin",
  summary: "Dinero's extended text: letter, address, size",
  detect: (head) => matchLines(headLines(head), XDIN),

  read(input, _options, notes) {
    doubtHexadecimal(input.head, XDIN, 2, notes);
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
