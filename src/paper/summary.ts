// The claims as text for a terminal.
import { join } from "node:path";
import { paperContent } from "../report/content/paper.js";
import { groupRows } from "../tables/rows.js";
import { type Results, type Row, rowsOf } from "../tables/table.js";

const VERDICT_WIDTH = "not-reproduced".length;

function describe({ verdict, claim, paper, model, evidence }: Row): string {
  return [
    `  ${`${verdict}`.padEnd(VERDICT_WIDTH)}  ${claim}`,
    `  ${"".padEnd(VERDICT_WIDTH)}    paper: ${paper}; model: ${model} (${evidence})`,
  ].join("\n");
}

export function summarisePaper(results: Results, out: string): string {
  const experiments = groupRows(rowsOf(results.tables.claims), ["experiment"]).map((claims) =>
    [claims[0].experiment, ...claims.map(describe)].join("\n"),
  );
  const [{ headline, reasons }] = paperContent(results).answers;
  const more = `The figures, and the cause of each difference, are in ${join(out, "report.html")}.`;
  return [...experiments, [headline, ...reasons, more].join("\n")].join("\n\n");
}
