// Text for a terminal, in lines that a person can read.
import { cutMiddle } from "../tables/short-names.js";

export const LINE_COLUMNS = 110;
/** A longer word is nothing that anybody would read or type, so it loses its middle. */
const MAX_WORD_CHARACTERS = 400;
const DOUBLE_WIDTH = /[\u2e80-\ud7ff\uff00-\uff60\p{Emoji_Presentation}]/gu;

export function columnsTaken(text: string): number {
  return [...text.replace(DOUBLE_WIDTH, "  ")].length;
}

/** Each with the space after it. */
function wordsOf(text: string, fits: (line: string) => boolean): string[] {
  const words = text.match(/`[^`]*`[^ ]* ?|[^ ]+ ?| /g) ?? [];
  return words.flatMap((word) => (fits(word) ? [word] : word.split(/(?<= )/)));
}

/**
 * Breaks at spaces, but not within a short `command`, which may be copied. A word that no line can hold breaks
 * after a comma, or else anywhere.
 */
export function breakLine(text: string, width: number): string[] {
  const fits = (line: string): boolean => columnsTaken(line.trimEnd()) <= width;
  const piecesOf = (word: string): string[] =>
    cutMiddle(word, MAX_WORD_CHARACTERS)
      .split(/(?<=,)(?! )/)
      .flatMap((piece) => (fits(piece) ? [piece] : [...piece]));
  const lines = [""];
  for (const piece of wordsOf(text, fits).flatMap((word) => (fits(word) ? [word] : piecesOf(word)))) {
    if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trimEnd());
}

/** Wraps each line that is longer than `longest`. What goes on in further lines is indented. */
export function wrapText(text: string, longest: number = LINE_COLUMNS): string {
  return text.replace(/^( *)(.*)$/gm, (line, indent: string, words: string) => {
    if (columnsTaken(line) <= longest) return line;
    const margin = indent.slice(0, 8);
    return margin + breakLine(words, LINE_COLUMNS - margin.length - 2).join(`\n${margin}  `);
  });
}
