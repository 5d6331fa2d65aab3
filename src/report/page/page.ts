// The page: the answer and its warnings, figures, tables, and how to repeat the run. It has no script, and loads nothing.
import { posix } from "node:path";
import type { Identity } from "../../base/identity.js";
import { TOOL_VERSION } from "../../base/package.js";
import { formatBytes, plural } from "../../base/units.js";
import type { Results } from "../../tables/table.js";
import { type Answer, metadata, rowsIn, textMetadata } from "../content/content.js";
import { drawFigure } from "../figures/draw.js";
import type { Figure } from "../figures/figure.js";
import { flatten, type Section } from "../section.js";
import { html, Markup, type Part } from "./html.js";
import { rankingsBlock } from "./rankings.js";
import { STYLE } from "./style.js";
import { claimsTable, tableBlock } from "./tables.js";

export const PAGE_SIGNATURE = '<meta name="generator" content="regionsim report">';

const MAX_ROWS = 100;
/** A page of the paper has dozens of result folders. */
const MAX_NESTED_ROWS = 12;
const MAX_LISTED = 50;

function listOf(items: readonly Part[], noun: string): Markup {
  const rest = items.length - MAX_LISTED;
  const shown = [...items.slice(0, MAX_LISTED), ...(rest > 0 ? [`… and ${plural(rest, noun)}.`] : [])];
  return html`<ul>${shown.map((item) => html`<li>${item}</li>`)}</ul>`;
}

function answerBlock({ headline, reasons }: Answer): Markup {
  const items = reasons.map(
    (reason) => html`<li${reason.startsWith(" ") && html` class="why"`}>${reason.trim()}</li>`,
  );
  return html`<p class="headline">${headline}</p>${items.length > 0 && html`<ul>${items}</ul>`}\n`;
}

/** Warnings stand right under the answer, since they may qualify it. */
function warningsBlock(warnings: readonly string[] = []): Part {
  const heading = warnings.length === 1 ? "Warning" : "Warnings";
  return (
    warnings.length > 0 &&
    html`<div class="warnings"><b>${heading}</b>${listOf(warnings, "more warning")}</div>\n`
  );
}

function tablesBlock({ name, content }: Section, { tables }: Results): Markup {
  const all = Object.entries(tables);
  const isMain = (table: string): boolean => table === content?.mainTable;
  const blocks = all
    .filter(([, table]) => table.numRows > 0)
    .map(([table, rows]) =>
      tableBlock(
        posix.join(name, table),
        rows,
        name === "" ? MAX_ROWS : MAX_NESTED_ROWS,
        name === "" && isMain(table),
      ),
    );
  const empty = all.filter(([, table]) => table.numRows === 0).map(([table]) => table);
  return html`${blocks}${empty.length > 0 && html`<p class="quiet">Without rows: ${empty.join(", ")}.</p>`}`;
}

function inputLine({ path, bytes, sha256, modified }: Identity): Markup {
  const facts = [
    bytes !== undefined && formatBytes(bytes),
    sha256 && `SHA-256 ${sha256.slice(0, 16)}…`,
    modified && `changed ${modified}`,
  ];
  const told = path === "-" ? "standard input, which must be given again" : facts.filter(Boolean).join(", ");
  return html`<code>${path}</code> <span class="quiet">${told}</span>`;
}

function repeatBlock({ content }: Section, results: Results): Markup {
  const inputs = (metadata<Identity[]>(results, "inputs") ?? []).filter(({ path }) => path !== undefined);
  const made = `The tables were made by regionsim ${textMetadata(results, "tool_version") ?? "of an unknown version"}.`;
  const read =
    inputs.length > 0 &&
    html`<p>It reads these files. ${content?.repeat?.note}</p>${listOf(inputs.map(inputLine), "more file")}`;
  const blocks = [content?.repeat?.setup, content?.repeat?.command].map(
    (shell) => shell && html`<pre>${shell}</pre>`,
  );
  return html`${blocks}${read}<p class="quiet">${made}</p>`;
}

const paragraphs = ({ text }: Section): Markup[] => text.map((each) => html`<p>${each}</p>\n`);

const estimateBlock = ({ estimate }: Section): Part =>
  estimate && html`<p class="warnings">${estimate}</p>\n`;

/** A ranking is the answer, if there is one. What each scheduler changed then follows the warnings. */
function answersBlock(section: Section): Markup {
  const { content, results } = section;
  const answers = content?.answers.map(answerBlock);
  const rest = html`${paragraphs(section)}${warningsBlock(results?.warnings)}`;
  if (!content?.whoWon?.rankings.length) return html`${answers}${rest}`;
  return html`<h2>Who won</h2>${rankingsBlock(content.whoWon)}${rest}<h2>Scheduler by scheduler</h2>${answers}`;
}

class Page {
  private figuresDrawn = 0;

  constructor(private readonly top: Section) {}

  private figures({ figures }: Section): Markup[] {
    return figures.map((figure: Figure) => {
      const id = `figure-${++this.figuresDrawn}`;
      // Shrunk to a phone's width, the wide drawing's text would be 5 px high. So the style shows one of two.
      const wide = drawFigure(figure, { width: "full", pageId: id }).svg;
      const narrow = drawFigure(figure, { width: "column", pageId: `${id}-narrow`, hover: false }).svg;
      const drawings = html`<div class="wide">${new Markup(wide)}</div><div class="narrow">${new Markup(narrow)}</div>`;
      const caption = html`<b>Figure ${this.figuresDrawn}.</b> ${figure.caption} <code class="quiet">${figure.name}</code>`;
      return html`<figure id="${id}">${drawings}<figcaption>${caption}</figcaption></figure>\n`;
    });
  }

  /** The results behind an experiment, folded away. */
  private folded(section: Section): Part {
    const { name, results, content } = section;
    if (!results) return false;
    const warned =
      results.warnings.length > 0 && html`, <b>${plural(results.warnings.length, "warning")}</b>`;
    return html`<details><summary><code>${name}</code> <span class="quiet">${content?.title}${warned}</span></summary><div class="nested">
<p class="quiet">${content?.subject}</p>${estimateBlock(section)}${content?.answers.map(answerBlock)}${warningsBlock(results.warnings)}
<h3>Tables</h3>${tablesBlock(section, results)}<h3>To repeat it</h3>${repeatBlock(section, results)}</div></details>\n`;
  }

  private experiment(section: Section, id: string): Markup {
    const parts = flatten(section);
    const heading = (part: Section): Part =>
      part !== section && part.figures.length > 0 && html`<h3>${part.title ?? part.name}</h3>`;
    return html`<section id="${id}"><h2>${section.title ?? section.name}</h2>
${parts.map((part) => [heading(part), paragraphs(part), this.figures(part)])}${parts.map((part) => this.folded(part))}</section>\n`;
  }

  body(title: string): Markup {
    const { top } = this;
    const { results, content, children } = top;
    const anchors = new Map(children.map(({ name }, at) => [name, `experiment-${at + 1}`]));
    const hasClaims = results !== undefined && content?.mainTable === "claims";
    return html`<h1>${title}</h1>
<p class="quiet">${content?.subject}</p>
${estimateBlock(top)}${answersBlock(top)}
${hasClaims && claimsTable(rowsIn(results, "claims"), anchors)}
${top.figures.length > 0 && html`<h2>Figures</h2><p class="quiet wide">Rest the pointer on a figure to read its values.</p>`}${this.figures(top)}
${children.map((child) => this.experiment(child, anchors.get(child.name) as string))}
${results && !hasClaims && html`<h2>Tables</h2>${tablesBlock(top, results)}`}
${results && html`<h2>To repeat this run</h2>${repeatBlock(top, results)}`}`;
  }
}

export function renderPage(top: Section): string {
  const title = top.title ?? top.content?.title ?? "Figures";
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${new Markup(PAGE_SIGNATURE)}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
${new Page(top).body(title)}
<footer class="quiet">This page was drawn from the tables by regionsim ${TOOL_VERSION}.</footer>
</body>
</html>
`.source;
}
