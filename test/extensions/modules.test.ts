// Loading a user's module, and what is said if it is wrong.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { InputError, replay } from "../../src/index.js";
import { runPlan } from "../../src/runner/run.js";
import { loadPlan, partOf } from "../../src/scenario/plan.js";
import { run } from "../simulation/support.js";
import { cli } from "../support.js";
import { brief, importing, project, saying } from "./support.js";

const reasonsOf = async (scenario, options) =>
  (await run(scenario, options)).decisions.map(({ reason }) => reason);
const exporting = (reason) => `export const schedulers = [${saying(reason)}];`;

it.each([
  ["TypeScript", { "m.ts": `enum Kind { a = 7 }\n${exporting("Kind.a as number")}` }],
  ["an ES module", { "m.mjs": `const seven = await Promise.resolve(7);${exporting("seven")}` }],
  ["a default export", { "m.js": `export default { schedulers: [${saying(7)}] };` }],
  [
    "CommonJS",
    { "m.cjs": `exports.schedulers = [${saying('require("./n.json").n')}];`, "n.json": '{"n":7}' },
  ],
  ["a byte-order mark and CRLF", { "m.mjs": `\ufeff// A note\r\n${exporting(7)}\r\n` }],
  [
    "zod, with no project around it",
    { "m.mjs": `import { z } from "zod";${exporting('z.coerce.number().parse("7")')}` },
  ],
  [
    "a file that it finds beside an import",
    {
      "m.ts": `import { n } from "./sub/n.ts";${exporting("n")}`,
      "sub/n.ts":
        'import fs from "node:fs"; export const n = fs.readFileSync(new URL("n.txt", import.meta.url));',
      "sub/n.txt": "7",
    },
  ],
  [
    "a computed import",
    {
      "m.mjs": `const { n } = await import([".", "n.mjs"].join("/"));${exporting("n")}`,
      "n.mjs": "export const n = 7;",
    },
  ],
])("a module may use %s", (_what, files) => {
  const args = ["replay", "s.json", "--extensions", Object.keys(files)[0], "--json"];
  const { stdout, stderr } = cli(args, { cwd: project({ ...files, "s.json": JSON.stringify(brief) }) });
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).decisions).toMatchObject([{ reason: "7" }]);
});

it.each([
  [undefined, /m\.ts: no such file/],
  ["\nconst a = ;", /m\.ts:2: unexpected ";"/],
  ["import.meta.url;\nconst a = ;", /m\.ts:2: unexpected ";"/],
  ['\nimport "./absent.js";', /m\.ts:2: could not resolve "\.\/absent\.js"/],
  ['import "absent";', /m\.ts:1: could not resolve "absent"\. .*install the package/],
  ["interface A {}\n\nnull.a;", /m\.ts:3: loading it failed: TypeError/],
  ["import.meta.url;\n\n\nnull.a;", /m\.ts:4: loading it failed: TypeError/],
  [`export const scheduler = ${saying(1)};`, /m\.ts: it exports no schedulers/],
  [`export const schedulers = ${saying(1)};`, /schedulers is an object\. Export an array/],
  ["export const formats = [{ name: 'a', detect() {} }];", /formats\[0\] has no function read/],
  ["export const workloads = [{ create() {} }];", /workloads\[0\] has undefined for its name/],
  [`export const schedulers = [{ ...${saying(1)}, options: { a: 1 } }];`, /options of the wrong form/],
  [
    `export const schedulers = [${saying(1)}, ${saying(2, "Mine")}];`,
    /two of your schedulers are named Mine/,
  ],
  [exporting("null.a"), /m\.ts:3: at 0 ns of simulated time, the scheduler mine threw in create: TypeError/],
  [exporting("host.reschedule(-1)"), /m\.ts:3: at 0 ns .* gave -1 to host\.reschedule/],
])("the module %j is refused", async (text, message) => {
  const folder = project(text === undefined ? { other: "" } : { "m.ts": text });
  const error = await replay(brief, { extensions: join(folder, "m.ts") }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.location.file).toBe(join(folder, "m.ts"));
});

it("an InputError of the library's is bad input to the command too", () => {
  const text =
    'import { InputError } from "regionsim"; const no = () => { throw new InputError("no", "Yes"); };';
  const cwd = project({ "m.mjs": text + exporting("no()") });
  expect(cli(["replay", "-w", "memlat", "-s", "mine", "--extensions", "m.mjs"], { cwd })).toMatchObject({
    status: 2,
    stderr: "regionsim: no. Yes.\n",
  });
});

it("one that never finishes loading is no success", () => {
  const cwd = project({ "m.mjs": "await new Promise(() => {});" });
  expect(cli(["replay", "-w", "memlat", "--extensions", "m.mjs"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("check their promises"),
  });
});

it("one that takes a built-in's name is used in its place, with a warning", async () => {
  const extensions = join(
    project({ "m.mjs": `export const schedulers = [${saying(1, "Credit")}];` }),
    "m.mjs",
  );
  const { decisions, warnings } = await run({ ...brief, schedulers: ["credit"] }, { extensions });
  expect([decisions.length, warnings]).toEqual([1, [expect.stringMatching(/m\.mjs, not the built-in one/)]]);
});

it("a scenario names modules, and a scheduler's files, relative to itself", async () => {
  const text = `import fs from "node:fs"; import * as z from "zod";
    export const schedulers = [{ name: "reader", summary: "", options: { from: z.string() }, files: ["from"],
      create(host, { from }) { host.explain(host.vms[0], "", fs.readFileSync(from)); return host.layer(); } }];`;
  const scenario = { ...brief, Extensions: ["a.mjs", "b.mjs"], schedulers: ["mine", "reader:from=n.txt"] };
  const folder = project({
    "a.mjs": exporting(1),
    "b.mjs": text,
    "n.txt": "2",
    "s.json": JSON.stringify(scenario),
  });
  const file = join(folder, "s.json");
  expect(await reasonsOf(file, { extensions: join(folder, "a.mjs") })).toEqual(["1", "2"]);
  const { metadata } = (await replay(file)).tables.vms.schema;
  expect(JSON.parse(metadata.get("regionsim.inputs"))).toMatchObject([{ path: join(folder, "n.txt") }]);
  expect(await reasonsOf(JSON.parse(metadata.get("regionsim.scenario")))).toEqual(["1", "2"]);
});

it("the metadata names the module and all that it imports, and an edit is seen in the same process", async () => {
  const folder = project(importing);
  const extensions = join(folder, "mine.ts");
  const { metadata } = (await replay(brief, { extensions })).tables.vms.schema;
  const named = JSON.parse(metadata.get("regionsim.extensions"));
  const files = ["mine.ts", "parts/own.ts", "node_modules/inner", "node_modules/outer"];
  expect(named.map(({ path }) => path)).toEqual(files.map((name) => join(folder, name)));
  expect(named[1].sha256).toBe(createHash("sha256").update(importing["parts/own.ts"]).digest("hex"));
  writeFileSync(join(folder, "parts/own.ts"), "export const own = 2;");
  expect(await reasonsOf(brief, { extensions })).toEqual(["322"]);
});

it("runs share none of a module's variables, on one thread or on two", async () => {
  // A run on this thread waits until another thread has taken one, which that marks with a file.
  const text = `import fs from "node:fs"; import { isMainThread } from "node:worker_threads";
    let runs = 0;
    const mark = new URL("mark", import.meta.url);
    if (!isMainThread) fs.writeFileSync(mark, "");
    export const workloads = [{ name: "waiting", summary: "", create: () => ({ threads: [{ name: "", async *open() {
      while (process.env.AWAIT_THREAD && !fs.existsSync(mark)) await new Promise((go) => setTimeout(go, 20));
    } }] }) }];
    ${exporting("[++runs, isMainThread]")}`;
  const extensions = join(project({ "m.mjs": text }), "m.mjs");
  const scenario = {
    ...brief,
    vms: [{ workload: "waiting" }],
    schedulers: ["mine", "mine:label=again"],
    extensions,
  };
  const reasonsOn = async (cores) =>
    (await runPlan(await loadPlan([partOf(scenario)]), {}, cores)).map(
      ({ rows }) => rows.decisions[0].reason,
    );
  expect(await reasonsOn(1)).toEqual(["1,true", "1,true"]);
  vi.stubEnv("AWAIT_THREAD", "1");
  expect(await reasonsOn(2)).toEqual(["1,true", "1,false"]);
});
