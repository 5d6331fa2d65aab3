// The `schedule` table of a replay or a sweep, in the Arrow file that --out always writes.
import { InputError } from "../../../base/errors.js";
import { GIB } from "../../../base/units.js";
import { copies, type Input } from "../../input.js";
import { headText } from "../../parsing/head.js";
import { readResultTable } from "../../parsing/result-table.js";
import type { SchedulingFormat } from "../../scheduling/format.js";
import { csvOptions, findColumns, OWN_HEADINGS } from "./csv-columns.js";
import { ScheduleTable } from "./table.js";

const PARQUET_MAGIC = "PAR1";

async function bytesOf(input: Input): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of copies(input.chunks())) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > GIB)
      throw new InputError("it is over 1 GiB", "Replay with a shorter --schedule", { file: input.name });
  }
  return Buffer.concat(chunks);
}

export const scheduleTable: SchedulingFormat = {
  name: "schedule",
  summary: "the schedule.arrow that replay and sweep write",
  options: { run: csvOptions.run },

  detect(head) {
    const text = headText(head);
    const isOurs =
      text.startsWith("ARROW1") && OWN_HEADINGS.every((heading) => text.includes(`${heading}\0`));
    return isOurs ? "certain" : text.startsWith(PARQUET_MAGIC) ? "possible" : "no";
  },

  async read(input, { run }, notes) {
    const { head, name: file } = input;
    if (headText(head).startsWith(PARQUET_MAGIC)) {
      const remedy = "Give the schedule.arrow that regionsim wrote beside it, or export the table as CSV";
      throw new InputError("Parquet is not read", remedy, { file });
    }
    const bytes = await bytesOf(input);
    try {
      const { headings, rows } = readResultTable(bytes);
      const columns = findColumns(headings, {});
      if (!columns) throw new RangeError("it lacks a column");
      const options = { run: run as string | undefined, format: "schedule", isCommaSeparated: true };
      const table = new ScheduleTable(file, columns, options, notes);
      for (const row of rows()) table.add(row);
      return table.finish();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new InputError(
        "it is damaged, or not a schedule table as regionsim writes it",
        "Write it again, or give it as CSV",
        { file },
      );
    }
  },
};
