import type { Table } from "apache-arrow";
import { groupBy } from "../../base/collections.js";
import type { Column } from "../../base/column.js";
import { formatCount, plural } from "../../base/units.js";
import { cutMiddle } from "../../tables/short-names.js";
import { type Cell, columnsOf, type Row, rowsOf } from "../../tables/table.js";
import { formatNumber } from "../markup.js";
import { html, type Markup } from "./html.js";

/** A longer cell wraps. */
const PROSE_CHARACTERS = 60;
const MAX_CELL_CHARACTERS = 1000;

const VERDICT_SIGNS = new Map([
  ["reproduced", "●"],
  ["direction", "◐"],
  ["not-reproduced", "○"],
]);

function formatCell(cell: Cell | undefined, digits = 4): string {
  return typeof cell === "number"
    ? formatNumber(cell, digits)
    : cutMiddle(`${cell ?? "–"}`, MAX_CELL_CHARACTERS);
}

const isNumeric = ({ type }: Column): boolean => type === "integer" || type === "real";

function cellOf(row: Row, column: Column): Markup {
  // Times that lie close together must still differ.
  const text = formatCell(row[column.name], /^(time|start|end|arrival)_s$/.test(column.name) ? 8 : 4);
  if (isNumeric(column)) return html`<td class="n">${text}</td>`;
  return text.length > PROSE_CHARACTERS ? html`<td class="prose">${text}</td>` : html`<td>${text}</td>`;
}

function grid(columns: Column[], rows: Row[]): Markup {
  const head = (column: Column): Markup =>
    html`<th${isNumeric(column) && html` class="n"`} title="${column.summary}${column.unit && ` (${column.unit})`}">${column.name}</th>`;
  const body = rows.map((row) => html`<tr>${columns.map((column) => cellOf(row, column))}</tr>\n`);
  return html`<table><thead><tr>${columns.map(head)}</tr></thead><tbody>${body}</tbody></table>`;
}

/** A table of one row reads better downwards, with room for each column's meaning. */
function list(columns: Column[], row: Row): Markup {
  const line = (column: Column): Markup =>
    html`<tr><th>${column.name}</th><td class="n">${formatCell(row[column.name])}</td><td class="prose">${column.summary}</td></tr>\n`;
  return html`<table><tbody>${columns.map(line)}</tbody></table>`;
}

/** `file` is the path of the table's Arrow file, without the extension. */
export function tableBlock(file: string, table: Table, maxRows: number, isOpen: boolean): Markup {
  const rows = rowsOf(table.slice(0, maxRows));
  const columns = columnsOf(table);
  const cut = html`<p class="quiet">These are the first ${maxRows} of ${formatCount(table.numRows)} rows. All are in <code>${file}.arrow</code>.</p>`;
  return html`<details${isOpen && html` open`}><summary><code>${file.split("/").at(-1)}</code> <span class="quiet">${plural(table.numRows, "row")}</span></summary>
${table.numRows > maxRows && cut}<div class="scroll">${table.numRows === 1 ? list(columns, rows[0]) : grid(columns, rows)}</div></details>\n`;
}

/** Every claim, under its experiment. `anchors` has the ids of the experiments' sections. */
export function claimsTable(claims: readonly Row[], anchors: ReadonlyMap<string, string>): Markup {
  const line = (row: Row): Markup => {
    const cells = [row.claim, row.section, row.paper, row.model].map(
      (cell) => html`<td>${formatCell(cell)}</td>`,
    );
    const verdict = html`<td class="verdict">${VERDICT_SIGNS.get(`${row.verdict}`)} ${formatCell(row.verdict)}</td>`;
    const note = row.note ? html`<tr><td class="note" colspan="6">${`${row.note}`}</td></tr>` : undefined;
    return html`<tr${note && html` class="noted"`}>${cells}${verdict}<td>${formatCell(row.basis)}</td></tr>${note}\n`;
  };
  const groups = [...groupBy(claims, ({ experiment }) => `${experiment ?? ""}`)].map(([name, rows]) => {
    const heading = anchors.has(name) ? html`<a href="#${anchors.get(name)}">${name}</a>` : name;
    return html`<tbody><tr><th colspan="6">${heading}</th></tr>${rows.map(line)}</tbody>`;
  });
  const heads = ["Claim", "Section", "Paper", "Model", "Verdict", "Basis"].map(
    (head) => html`<th>${head}</th>`,
  );
  return html`<div class="across"><table class="claims"><thead><tr>${heads}</tr></thead>${groups}</table></div>`;
}
