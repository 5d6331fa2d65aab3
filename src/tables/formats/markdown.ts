import { printedTable, provenance } from "../printed.js";
import { batchesOf } from "../rows.js";
import { estimateNote } from "../stored-scenario.js";
import type { Row } from "../table.js";
import type { TableWriter } from "./writer.js";

function markdownText(text: string): string {
  // An underscore inside a word starts no emphasis, so it is left as it is and names stay readable.
  return text.replace(/[\\`*[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])/g, "\\$&").replace(/\p{Cc}/gu, " ");
}

export const markdown: TableWriter = {
  name: "markdown",
  summary: "A Markdown table, rounded for reading",
  extension: "md",
  async *write(table, style) {
    const { columns, notes } = printedTable(table, style);
    const heads = columns.map(({ title, part }) => markdownText(part ? `${title}: ${part}` : title));
    const cellsOf = (row: Row): string[] =>
      columns.map(({ print, numeric }) => (numeric ? print(row) : markdownText(print(row) ?? "")) ?? "");
    // The widths come from the first batch alone, so that a large table is formatted only once.
    const [sample = []] = batchesOf(table);
    const widths = sample.map(cellsOf).reduce(
      (most, cells) => most.map((width, index) => Math.max(width, cells[index].length)),
      heads.map((head) => Math.max(head.length, 3)),
    );
    const line = (cells: readonly string[]): string => {
      const padded = cells.map((cell, at) => cell[columns[at].numeric ? "padStart" : "padEnd"](widths[at]));
      return `| ${padded.join(" | ")} |\n`;
    };
    yield line(heads);
    yield line(columns.map(({ numeric }, at) => (numeric ? ":" : "").padStart(widths[at], "-")));
    for (const rows of batchesOf(table)) yield rows.map((row) => line(cellsOf(row))).join("");
    for (const note of [...notes, ...estimateNote(table)]) yield `\n${markdownText(note)}\n`;
    yield `\n<!-- ${provenance(table)} -->\n`;
  },
};
