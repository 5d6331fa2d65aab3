// A user's module in sweeps. The case on Slurm needs scripts/slurm-run.sh.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { sweep } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { cli, tempFile } from "../support.js";
import { storedRuns } from "../sweep/support.js";
import { brief, importing, project, saying } from "./support.js";

const runners = [["--jobs", "2"], ...(process.env.REGIONSIM_TEST_SLURM ? [["--runner", "slurm"]] : [])];

it.each(runners)("with %s %s, an edit of an import repeats the runs, and a move does not", (...runner) => {
  let cwd = project(importing);
  const outcome = () => {
    const args = ["sweep", "my sweep.json", "--extensions", "mine.ts", "--out", "out", "--json", ...runner];
    const { stdout, stderr } = cli(args, { cwd });
    expect(stderr).not.toContain("fail");
    return [JSON.parse(stdout).decisions.map(({ reason }) => reason), storedRuns(join(cwd, "out")).length];
  };
  const edit = (name, from, to) =>
    writeFileSync(join(cwd, name), `${readFileSync(join(cwd, name))}`.replace(from, to));
  expect(outcome()).toEqual([["321", "321"], 2]);
  renameSync(cwd, `${cwd} moved`);
  cwd = `${cwd} moved`;
  expect(outcome()).toEqual([["321", "321"], 2]);
  edit("parts/own.ts", "1", "2");
  expect(outcome()).toEqual([["322", "322"], 4]);
  edit("node_modules/inner/index.js", "300", "400");
  expect(outcome()).toEqual([["422", "422"], 6]);
});

it("an axis can set two versions of a policy side by side, and one that throws fails only its point", async () => {
  const versions = { "a.mjs": 1, "b.mjs": "null.a" };
  const texts = Object.entries(versions).map(([name, each]) => [
    name,
    `export const schedulers = [${saying(each)}];`,
  ]);
  const grid = { version: { set: "extensions", values: Object.keys(versions) } };
  const folder = project({
    ...Object.fromEntries(texts),
    "s.json": JSON.stringify({ scenario: brief, grid }),
  });
  const { results, badInput } = await sweep(join(folder, "s.json"), { jobs: 1 }).catch((thrown) => thrown);
  expect(badInput).toBe(true);
  expect(rowsOf(results.tables.vms)).toMatchObject([{ version: "a.mjs" }]);
  expect(rowsOf(results.tables.failures)[0].error).toMatch(/b\.mjs:3: at 0 ns .* mine threw in create/);
  expect(JSON.parse(results.tables.vms.schema.metadata.get("regionsim.extensions"))).toHaveLength(2);
});

it("a sweep warns of imports that it cannot follow", async () => {
  const text = `export const later = (name) => import(name); export const schedulers = [${saying(1)}];`;
  const { warnings } = await sweep({ scenario: brief }, { extensions: tempFile("m.mjs", text), jobs: 1 });
  expect(warnings).toEqual([expect.stringMatching(/cannot see what .*m\.mjs loads by a computed name/)]);
});
