import { type PrintedColumn, printedColumns, provenance } from "../printed.js";
import { batchesOf } from "../rows.js";
import type { Row } from "../table.js";
import type { TableWriter } from "./writer.js";

/** A longer table would run off the page, so it is set to break across pages. */
const PAGE_ROWS = 50;

const SPELLED: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "^": "\\textasciicircum{}",
  "~": "\\textasciitilde{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  '"': '\\texttt{"}',
  "'": "\\textquotesingle{}",
  "`": "\\textasciigrave{}",
  µ: "$\\mu$",
  // At the start of a row, LaTeX would read these as options of the \\ that ended the row before.
  "[": "{[}",
  "*": "{*}",
};

/** The letters that pdflatex sets in its default font encoding. */
const LETTERS = /[À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿĆćČčĎďĚěĞğİıŁ-ńŇňŐ-œŘ-śŞ-šŤťŮ-űŹ-ž]/;

function latexText(text: string): string {
  const spell = (character: string): string => {
    if (character in SPELLED) return SPELLED[character];
    if ("&%$#_{}".includes(character)) return `\\${character}`;
    if (/\s/.test(character)) return " ";
    if (/[ -~]/.test(character) || LETTERS.test(character)) return character;
    const code = (character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0");
    return `\\textless{}U+${code}\\textgreater{}`;
  };
  return Array.from(text.normalize(), spell)
    .join("")
    .replace(/-(?=-)/g, "-{}");
}

function latexNumbers(text: string): string {
  return text
    .replace(/e\+?(-?\d+)/g, "$\\times 10^{$1}$")
    .replace(/(?<!\{)-/g, "$-$")
    .replace("±", "$\\pm$")
    .replace("µ", "$\\mu$");
}

const latexLine = (cells: readonly string[]): string => `${cells.join(" & ")} \\\\\n`;

/** Columns that a pivot made from the same column share one title, with a rule under it that spans them. */
function heading(columns: readonly PrintedColumn[]): string {
  const own = latexLine(columns.map(({ title, part }) => latexText(part ?? title)));
  const spans: string[] = [];
  let rules = "";
  for (let first = 0, end = 1; first < columns.length; first = end++) {
    const { title, part } = columns[first];
    while (part && columns[end]?.part && columns[end].title === title) end++;
    spans.push(part ? `\\multicolumn{${end - first}}{c}{${latexText(title)}}` : "");
    if (part) rules += `\\cmidrule(lr){${first + 1}-${end}}`;
  }
  return rules ? `${latexLine(spans)}${rules}\n${own}` : own;
}

export const latex: TableWriter = {
  name: "latex",
  summary: "A booktabs table for \\input, rounded for reading",
  extension: "tex",
  async *write(table, style) {
    const columns = printedColumns(table, style);
    const long = table.numRows > PAGE_ROWS;
    const environment = long ? "longtable" : "tabular";
    const line = (row: Row): string =>
      latexLine(
        columns.map(({ print, numeric }) => {
          const text = print(row);
          return text === null ? "--" : (numeric ? latexNumbers : latexText)(text);
        }),
      );
    yield `% ${provenance(table)}\n% Needs \\usepackage{booktabs${long ? ",longtable" : ""}}\n`;
    yield `\\begin{${environment}}{${columns.map(({ numeric }) => (numeric ? "r" : "l")).join("")}}\n`;
    yield `\\toprule\n${heading(columns)}\\midrule\n${long ? "\\endhead\n" : ""}`;
    for (const rows of batchesOf(table)) yield rows.map(line).join("");
    yield `\\bottomrule\n\\end{${environment}}\n`;
  },
};
