import * as arrow from "apache-arrow";
import { type Column, type ColumnType, column } from "../base/column.js";
import { TOOL_VERSION } from "../base/package.js";

/** The version of stored result tables. Raise it only if a reader of the previous version would misread them. */
export const RESULT_FORMAT_VERSION = 1;

export type Cell = string | number | boolean | null;
export type Row = Readonly<Record<string, Cell>>;

/** What every verb returns. */
export interface Results {
  readonly tables: Readonly<Record<string, arrow.Table>>;
  readonly warnings: readonly string[];
}

const ARROW_TYPES: Record<ColumnType, arrow.DataType> = {
  text: new arrow.Utf8(),
  integer: new arrow.Int64(),
  real: new arrow.Float64(),
  boolean: new arrow.Bool(),
};

function buildColumn({ name, type }: Column, rows: readonly object[]): arrow.Data {
  const builder = arrow.makeBuilder({ type: ARROW_TYPES[type], nullValues: [null] });
  for (const row of rows) {
    const cell = (row as Row)[name];
    if (cell === undefined || (typeof cell === "number" && !Number.isFinite(cell))) {
      throw new Error(`column ${name} was given ${cell}; a value that does not apply must be null`);
    }
    builder.append(type === "integer" && cell !== null ? BigInt(cell) : cell);
  }
  return builder.finish().flush();
}

/** Each entry of `metadata` is stored under `regionsim.KEY`, as JSON unless it is text. */
export function buildTable(
  columns: readonly Column[],
  rows: readonly object[],
  metadata: Readonly<Record<string, unknown>>,
): arrow.Table {
  const fields = columns.map(({ name, type, summary, unit }) => {
    const notes = Object.entries(unit ? { summary, unit } : { summary });
    return new arrow.Field(name, ARROW_TYPES[type], true, new Map(notes));
  });
  const entries = Object.entries({
    ...metadata,
    format_version: RESULT_FORMAT_VERSION,
    tool_version: TOOL_VERSION,
  });
  const stored = entries.map(([key, value]): [string, string] => [
    `regionsim.${key}`,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
  const schema = new arrow.Schema(fields, new Map(stored));
  const children = columns.map((each) => buildColumn(each, rows));
  const data = arrow.makeData({
    type: new arrow.Struct(fields),
    length: rows.length,
    nullCount: 0,
    children,
  });
  return new arrow.Table(schema, new arrow.RecordBatch(schema, data));
}

export function columnsOf(table: arrow.Table): Column[] {
  const types = Object.keys(ARROW_TYPES) as ColumnType[];
  return table.schema.fields.map(({ name, type, metadata }) =>
    column(
      name,
      types.find((each) => ARROW_TYPES[each].typeId === type.typeId) ?? "text",
      metadata.get("summary") ?? "",
      metadata.get("unit"),
    ),
  );
}

/** The rows as plain objects. Counts stay far below 2^53, so 64-bit integers become numbers without loss. */
export function rowsOf(table: arrow.Table): Row[] {
  const names = table.schema.fields.map(({ name }) => name);
  const cells = names.map((_, index) =>
    Array.from(
      table.getChildAt(index) ?? [],
      (cell): Cell => (typeof cell === "bigint" ? Number(cell) : cell),
    ),
  );
  return Array.from({ length: table.numRows }, (_, row) =>
    Object.fromEntries(names.map((name, index) => [name, cells[index][row]])),
  );
}
