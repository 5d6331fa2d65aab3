import { batchesOf } from "../rows.js";
import type { Cell } from "../table.js";
import type { TableWriter } from "./writer.js";

function csvCell(cell: Cell): string {
  if (typeof cell !== "string") return `${cell ?? ""}`;
  // A spreadsheet runs these as formulas even within quotes, but not after an apostrophe.
  const text = /^\s*[=+\-@]/.test(cell) ? `'${cell}` : cell;
  return text === "" || /[",;\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvLine = (cells: readonly Cell[]): string => `${cells.map(csvCell).join(",")}\n`;

export const csv: TableWriter = {
  name: "csv",
  summary: "Comma-separated values, with every digit",
  extension: "csv",
  async *write(table) {
    const names = table.schema.fields.map(({ name }) => name);
    yield csvLine(names);
    for (const rows of batchesOf(table))
      yield rows.map((row) => csvLine(names.map((name) => row[name]))).join("");
  },
};
