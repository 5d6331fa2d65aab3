// The start of a text trace, from which its format is told.
import { KIB } from "../../base/units.js";
import type { Match, ReadNotes } from "../input.js";

export const headText = (head: Uint8Array): string => Buffer.from(head).toString("latin1");

/** The first lines that are neither blank nor comments, for detection. The last is left out if it may be cut. */
export function headLines(head: Uint8Array): string[] {
  const lines = headText(head).split("\n");
  if (head.length >= 64 * KIB) lines.pop();
  return lines.map((line) => line.trimEnd()).filter((line) => !/^\s*(#|$)/.test(line) && line.length < 1024);
}

/** Half is enough, so that a file with a faulty line gets a message about that line. */
export function matchLines(lines: readonly string[], record: RegExp): Match {
  const records = lines.filter((line) => record.test(line)).length;
  if (records === 0 || 2 * records < lines.length) return "no";
  return records >= 0.9 * lines.length ? "certain" : "possible";
}

/** For formats that are hexadecimal without 0x, since a home-made decimal trace can have the same shape. */
export function doubtHexadecimal(
  head: Uint8Array,
  record: RegExp,
  addressGroup: number,
  notes: ReadNotes,
): void {
  const lines = headLines(head);
  const addresses = new Set(lines.flatMap((line) => record.exec(line)?.[addressGroup] ?? []));
  if (addresses.size < 16 || /0x/i.test(lines.join()) || /[a-f]/i.test([...addresses].join())) return;
  notes.warn(
    "Its addresses are read as hexadecimal, though none of the first has a letter. Give decimal ones as CSV.",
  );
}
