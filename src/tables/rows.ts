// Working with a table's rows a part at a time.

import { Table } from "apache-arrow";
import { groupBy } from "../base/collections.js";
import type { Column } from "../base/column.js";
import { buildTable, type Row, rowsOf } from "./table.js";

const BATCH_ROWS = 4096;

/** Groups the rows that have equal cells in the columns `names`. Groups keep the order of their first rows. */
export function groupRows(rows: Iterable<Row>, names: readonly string[]): Row[][] {
  return [...groupBy(rows, (row) => JSON.stringify(names.map((name) => row[name]))).values()];
}

export function* batchesOf(table: Table): Generator<Row[]> {
  for (let start = 0; start < table.numRows; start += BATCH_ROWS) {
    yield rowsOf(table.slice(start, Math.min(start + BATCH_ROWS, table.numRows)));
  }
}

/** Packs rows into Arrow batches as they come, because a row takes many times more memory as an object. */
export class TableBuilder {
  /** The size of the rows packed so far. */
  bytes = 0;
  private readonly batches: Table["batches"] = [];
  private waiting: Row[] = [];

  constructor(private readonly columns: readonly Column[]) {}

  add(row: Row): void {
    if (this.waiting.length === BATCH_ROWS) this.pack();
    this.waiting.push(row);
  }

  finish(metadata: Readonly<Record<string, unknown>>): Table {
    this.pack();
    return new Table(buildTable(this.columns, [], metadata).schema, this.batches);
  }

  private pack(): void {
    const [batch] = buildTable(this.columns, this.waiting, {}).batches;
    this.batches.push(batch);
    this.bytes += batch.data.byteLength;
    this.waiting = [];
  }
}
