import type { WhoWon } from "../tables/ranking-text.js";
import { wrapText } from "./lines.js";
import { drawColumns } from "./terminal-table.js";

/** A paragraph for each ranking, and one for the notes. */
export function printRankings({ rankings, notes }: WhoWon): string[] {
  const tables = rankings.map(({ headline, columns }) => `${wrapText(headline)}\n${drawColumns(columns, 2)}`);
  return [...tables, wrapText(notes.join("\n"))];
}
