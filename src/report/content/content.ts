// What a page says about one set of results, and what the commands' contents have in common.
import { Document, isCollection, visit } from "yaml";
import { formatCount, MIB, PAGE_BYTES } from "../../base/units.js";
import type { WhoWon } from "../../tables/ranking-text.js";
import { storedIn } from "../../tables/stored-scenario.js";
import { type Results, type Row, rowsOf } from "../../tables/table.js";
import type { Figure } from "../figures/figure.js";

export interface Answer {
  readonly headline: string;
  /** One that starts with a space goes under the one before. */
  readonly reasons: readonly string[];
}

export interface Repeat {
  /** Shell lines that write the file which the command reads. */
  readonly setup?: string;
  readonly command: string;
  readonly note?: string;
}

export interface Content {
  readonly title: string;
  /** What was run, in a line. */
  readonly subject?: string;
  readonly whoWon?: WhoWon;
  readonly answers: readonly Answer[];
  readonly figures: readonly Figure[];
  /** The table that is shown unfolded. */
  readonly mainTable?: string;
  readonly repeat?: Repeat;
}

export const MAX_BAR_GROUPS = 16;
export const MAX_LINES = 6;
export const MAX_PANELS = 8;

/** A shorter list or mapping goes on one line. */
const MAX_FLOW_CHARACTERS = 160;

export const MPKI = { label: "Last-level misses", unit: "per 1000 instructions" };
export const SPEEDUP = { label: "Speedup", unit: "× baseline" };

/** The folder that a repeated run writes. */
export const REPEAT_FOLDER = "repeated-run";

export const pagesToMib = (pages: number): number => (pages * PAGE_BYTES) / MIB;

export const numberOrNull = (cell: Row[string] | undefined): number | null =>
  cell == null ? null : Number(cell);

/** The end of a caption, for a figure that leaves something out. */
export function shownOf(shown: number, all: number, what: string): string {
  return shown < all ? ` Shown: the ${shown} ${what}, of ${formatCount(all)}.` : "";
}

/** A table that the results lack has no rows. */
export function rowsIn({ tables }: Results, table: string): Row[] {
  return tables[table] ? rowsOf(tables[table]) : [];
}

export function textMetadata({ tables }: Results, key: string): string | undefined {
  return Object.values(tables)[0]?.schema.metadata.get(`regionsim.${key}`);
}

export function metadata<T>({ tables }: Results, key: string): T | undefined {
  const [table] = Object.values(tables);
  return table && storedIn<T>(table, key);
}

export function toYaml(value: object): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, (_key, node) => {
    if (isCollection(node) && JSON.stringify(node).length <= MAX_FLOW_CHARACTERS) node.flow = true;
  });
  return document.toString({
    lineWidth: 0,
    flowCollectionPadding: false,
    blockQuote: false,
    doubleQuotedAsJSON: true,
  });
}

/** Shell lines that write `value` as a YAML file. No line of that can be a bare word, so none ends it early. */
export function writeYaml(file: string, value: object): string {
  return `cat > ${file} <<'END'\n${toYaml(value)}END`;
}
