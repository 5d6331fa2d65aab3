import { columnsOf } from "../table.js";
import type { TableWriter } from "./writer.js";

const TYPES = { text: "STRING", integer: "INT64", real: "DOUBLE", boolean: "BOOLEAN" } as const;
const GROUP_ROWS = 65_536;

export const parquet: TableWriter = {
  name: "parquet",
  summary: "Parquet, with the table's metadata",
  extension: "parquet",
  async *write(table) {
    const { ByteWriter, ParquetWriter, schemaFromColumnData } = await import("hyparquet-writer");
    const columns = columnsOf(table).map(({ name, type }) => ({ name, type: TYPES[type], nullable: true }));
    const writer = new ByteWriter();
    const file = new ParquetWriter({
      writer,
      schema: schemaFromColumnData({ columnData: columns.map((each) => ({ ...each, data: [] })) }),
      kvMetadata: Array.from(table.schema.metadata, ([key, value]) => ({ key, value })),
    });
    for (let start = 0; start < table.numRows; start += GROUP_ROWS) {
      const group = table.slice(start, Math.min(start + GROUP_ROWS, table.numRows));
      const columnData = columns.map(({ name }, index) => ({
        name,
        data: [...(group.getChildAt(index) ?? [])],
      }));
      await file.write({ columnData, rowGroupSize: GROUP_ROWS });
    }
    await file.finish();
    yield new Uint8Array(writer.getBuffer());
  },
};
