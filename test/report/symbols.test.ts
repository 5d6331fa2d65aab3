// A symbol is the user's text. It stays text in every output, and no length of it makes a summary unreadable.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { LINE_COLUMNS } from "../../src/cli/lines.js";
import { readResults, report } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { ARRAYS, AWKWARD, LINES, OPERATOR, twoPhases } from "../analysis/two-phases.js";
import { has } from "../api/recording.js";
import { scaled } from "../simulation/support.js";
import { cli, tempFile, tempFolder } from "../support.js";

const ESCAPED = "operator&lt;&lt;(a&amp;, b&lt;c&gt;)";
const map = ARRAYS.map((start, cache) => ({ start, end: start + 64 * LINES, cache }));

function run(verb, trace, flags = []) {
  const out = tempFolder();
  const scenario = { vms: [{ trace }], schedulers: ["credit", { name: "region", policy: "static", map }] };
  const input = verb === "replay" ? tempFile("app.json", JSON.stringify(scenario)) : trace;
  const machine = tempFile("machine.json", JSON.stringify(scaled));
  const { status, stdout, stderr } = cli([verb, input, "-m", machine, "--out", out, ...flags]);
  expect(status, stderr).toBe(0);
  return { out, stdout, read: (file) => readFileSync(join(out, file), "utf8") };
}

describe.each([
  ["advise", "sides", "sides"],
  ["replay", "sides", "sides"],
  ["inspect", "uses", "misses-by-function"],
])("%s", (verb, table, figure) => {
  it("keeps a symbol as text in the terminal, tables, page and figures", async () => {
    const { out, stdout, read } = run(verb, await twoPhases(), ["--format", "csv,markdown,latex"]);
    for (const name of [OPERATOR, AWKWARD]) expect(stdout).toContain(name);
    expect(rowsOf((await readResults(out)).tables[table]).map((row) => row.function)).toContain(OPERATOR);
    expect(read(`${table}.csv`)).toContain(`"${OPERATOR}",/opt/app,/opt/app,"'=t<i>""%_$#{|}\\</i>"`);
    expect(read(`${table}.md`)).toContain(String.raw`operator\<\<(a\&, b\<c\>)`);
    expect(read(`${table}.tex`)).not.toMatch(/[<>]|a&/);

    await report(out, { figures: true });
    const [answer] = read("report.html").split("<h2>");
    for (const markup of [answer, read(`figures/${figure}.svg`)]) expect(markup).toContain(ESCAPED);
    expect(read("report.html") + read(`figures/${figure}.svg`)).not.toMatch(/<c>|<i>|<\/i>/);
  });

  it("keeps its lines short, whatever the length of a symbol", async () => {
    const symbol = `std::\u001b[31m\n${"vector<".repeat(500)}>::at()`;
    const { stdout } = run(verb, await twoPhases({ operator: symbol }));
    expect(stdout).toMatch(/std::\?\[31m\?vector<.*\.\.\..*>::at\(\)/);
    expect(stdout.split("\n").filter((line) => line.length > LINE_COLUMNS)).toEqual([]);
  });
});

it("a symbol stays text in --json and in the Perfetto file", async () => {
  const { stdout, read } = run("replay", await twoPhases(), [
    "--json",
    "--schedule=0s..1s",
    "--format=perfetto",
  ]);
  expect(JSON.parse(stdout).sides[0]).toMatchObject({ function: OPERATOR, variable: AWKWARD });
  const slices = JSON.parse(read("schedule.perfetto.json")).traceEvents.map(({ args }) => args);
  expect(slices).toContainEqual(
    expect.objectContaining({ functions: `${OPERATOR} (100%)`, data: `${AWKWARD} (100%)` }),
  );
});

it.skipIf(!has("pdflatex"))("pdflatex sets a table of symbols", async () => {
  const { out } = run("advise", await twoPhases(), ["--format", "latex"]);
  const body = "\\input{sides}\n\n\\input{ranges}";
  const preamble = "\\documentclass{article}\\usepackage{booktabs,longtable}";
  writeFileSync(join(out, "paper.tex"), `${preamble}\\begin{document}${body}\\end{document}`);
  const { status, stdout } = spawnSync("pdflatex", ["-interaction=nonstopmode", "paper.tex"], { cwd: out });
  expect(status, `${stdout}`).toBe(0);
  expect(`${stdout}`).not.toContain("Overfull");
});
