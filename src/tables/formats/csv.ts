import { csvCell } from "../../base/csv-cell.js";
import { batchesOf } from "../rows.js";
import type { Cell } from "../table.js";
import type { TableWriter } from "./writer.js";

const cellText = (cell: Cell): string => (typeof cell === "string" ? csvCell(cell) : `${cell ?? ""}`);
const csvLine = (cells: readonly Cell[]): string => `${cells.map(cellText).join(",")}\n`;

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
