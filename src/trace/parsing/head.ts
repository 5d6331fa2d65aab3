// The start of a text trace, from which its format is told.
import { KIB } from "../../base/units.js";
import type { Match, ReadNotes } from "../input.js";

/** A header or a first record may follow a title of up to this many lines. */
export const TITLE_LINES = 49;

export const headText = (head: Uint8Array): string =>
  Buffer.from(head.buffer, head.byteOffset, head.length).toString("latin1");

/** If not, the head's last line may be cut. */
export const isWholeFile = (head: Uint8Array): boolean => head.length < 64 * KIB;

/** A column's typical value, which a few stray lines do not move. */
export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

/** The first lines that are neither blank nor comments, for detection. The last is left out if it may be cut. */
export function headLines(head: Uint8Array): string[] {
  const lines = headText(head).split("\n");
  if (!isWholeFile(head)) lines.pop();
  return lines.map((line) => line.trimEnd()).filter((line) => !/^\s*(#|$)/.test(line) && line.length < 1024);
}

/** Words, as no record of a format with one letter or digit for its kind has them. */
export const isTitle = (line: string): boolean =>
  /[g-wyz][a-z]{2}|[a-z]{2}[g-wyz]/i.test(line) || !/[\da-z]/i.test(line);

/** The lines of a file in which all but a title start with `#`. Those cannot all be comments. Empty for any other. */
export function hashLines(head: Uint8Array): string[] {
  const lines = headText(head)
    .split("\n")
    .filter((line) => /\S/.test(line));
  const first = lines.findIndex((line) => /^\s*#/.test(line) || !isTitle(line));
  const rest = lines.slice(first);
  return first >= 0 && first < rest.length && rest.every((line) => /^\s*#/.test(line)) ? rest : [];
}

/** How well `record` fits. Half of the lines are enough, so that a faulty line gets a message of its own. */
export function matchLines(all: readonly string[], record: RegExp): Match {
  const first = all.findIndex((line) => record.test(line) || !isTitle(line));
  const lines = first > 0 && first <= TITLE_LINES ? all.slice(first) : all;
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
    "Its addresses are read as hexadecimal, though none of the first has a letter. Read decimal ones with --input-format lines:radix=decimal.",
  );
}
