// `1,500` is one and a half in Germany and fifteen hundred in Britain, and `1.500` is the other way round.
// A cell of that shape is read as the table's other cells show, and never by a guess alone.

export type Mark = "." | ",";

export interface Digits {
  readonly whole: string;
  readonly fraction: string;
  readonly exponent: number;
}

const PLAIN = /^(?=[.,]?\d)(\d{0,24})(?:([.,])(\d{0,24}))?(?:e([+-]?\d\d?))?$/i;
/** Spaces and apostrophes can only part thousands. */
const GROUPED = /^([1-9]\d{0,2}(?:([.,\s'’])\d{3})(?:\2\d{3}){0,6})(?:(?!\2)([.,])(\d{1,24}))?$/;
const AMBIGUOUS = /^[1-9]\d{0,2}([.,])\d{3}$/;

const otherThan = (mark: string): Mark => (mark === "." ? "," : ".");

/** The mark of a number such as `1,500`, which could be a decimal one or could part thousands. */
export const ambiguousMark = (text: string): Mark | undefined =>
  AMBIGUOUS.exec(text)?.[1] as Mark | undefined;

/** The decimal mark that `text` must have been written with, if it shows that. */
export function markShownBy(text: string): Mark | undefined {
  if (ambiguousMark(text)) return undefined;
  const plain = PLAIN.exec(text);
  if (plain) return plain[2] as Mark | undefined;
  const [, , separator = "", mark] = GROUPED.exec(text) ?? [];
  return (mark as Mark | undefined) ?? (/[.,]/.test(separator) ? otherThan(separator) : undefined);
}

/** Undefined if `text` is no number. `decimalMark` is used only if the text could be read both ways. */
export function digitsOf(text: string, decimalMark?: Mark): Digits | undefined {
  const mark = ambiguousMark(text);
  const plain = mark && mark !== decimalMark ? null : PLAIN.exec(text);
  if (plain) return { whole: plain[1], fraction: plain[3] ?? "", exponent: Number(plain[4] ?? 0) };
  const grouped = GROUPED.exec(text);
  return grouped
    ? { whole: grouped[1].replace(/\D/g, ""), fraction: grouped[4] ?? "", exponent: 0 }
    : undefined;
}
