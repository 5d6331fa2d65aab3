// The tables of the advisor. Columns are only ever added.
import { PAGE_NAME_COLUMNS } from "../analysis/naming/columns.js";
import { column, key, orNull, type RowOf } from "../base/column.js";
import { RUN_COLUMNS } from "../simulation/measure/columns.js";

export const ADVISE_COLUMNS = {
  advice: [
    column("vm", "text", "The VM's name"),
    column("beats_credit", "boolean", "Whether a map gains over 0.5%"),
    column("speedup", "real", "Of the best map that was replayed, over credit"),
    column("credit_llc_mpki", "real", "Last-level misses per 1000 instructions under credit"),
    column("llc_mpki", "real", "The same under the map"),
    column("microschedules_per_s", "real", "Moves under the map", "1/s"),
    column("microschedule_cycles", "real", "The machine's cost of a move"),
    column("break_even_cycles", "real", "The cost of a move at which the map's gain ends"),
    column("pages", "integer", "Pages that were loaded from or stored to"),
    column(
      "mapped_pages",
      "integer",
      "Those that the map binds to a cache, in its largest stage; the rest are global",
    ),
    column("stages", "integer", "Stages of the program that have a map of their own"),
  ],
  ranges: [
    column("start", "text", "The first address, in hexadecimal"),
    column("end", "text", "The address after the last"),
    column("cache", "integer", "The last-level cache that it is mapped to"),
    column("pages", "integer", "Pages that were touched in it"),
    column("reference_share", "real", "Its share of the loads and stores"),
    orNull(column("saving_share", "real", "Its share of the saved misses, estimated from a sample of lines")),
    key(column("stage", "integer", "The stage of the program that it holds for")),
    column("from_instruction", "integer", "Where that stage begins"),
    orNull(column("until_instruction", "integer", "Where it ends; null if it lasts to the end")),
    ...PAGE_NAME_COLUMNS,
  ],
  sides: RUN_COLUMNS.sides,
} as const;

export type MappedRange = RowOf<typeof ADVISE_COLUMNS.ranges>;
