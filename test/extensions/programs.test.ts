// A user's formats and workloads, under each command that takes them.
import { join } from "node:path";
import { expect, it } from "vitest";
import { readResults } from "../../src/index.js";
import { run } from "../simulation/support.js";
import { cli, tempFile } from "../support.js";
import { project } from "./support.js";

// A trace is "pages" and then a page number to a line. The workload reads pages 1 and 2.
const MODULE = `import { BatchBuilder, Kind } from "regionsim";
function loads(pages) {
  const batch = new BatchBuilder(pages.length);
  for (const page of pages) batch.add(Kind.load, 4096 * page, 0, 8, 1);
  return batch;
}
class Pages {
  name = "pages";
  summary = "";
  detect(head) { return Buffer.from(head).includes("pages") ? "certain" : "no"; }
  async *read({ head }) { yield loads(Buffer.from(head).toString().match(/\\d+/g).map(Number)); }
}
export const formats = [new Pages()];
export const workloads = [{ name: "two", summary: "", create: () => ({ threads: [{ name: "t", open: () => [loads([1, 2])] }] }) }];
`;

it("each command takes --extensions", async () => {
  const cwd = project({ "m.mjs": MODULE, "t.txt": "pages\n1\n2\n3\n", "empty.txt": "pages" });
  const call = (...args) => cli([...args, "--extensions", "m.mjs"], { cwd });
  const named = async (out) =>
    JSON.parse(
      Object.values((await readResults(join(cwd, out))).tables)[0].schema.metadata.get(
        "regionsim.extensions",
      ),
    );

  expect(call("inspect", "t.txt", "--out", "inspected").stdout).toContain("pages");
  expect(await named("inspected")).toMatchObject([{ path: "m.mjs", bytes: MODULE.length }]);
  expect(call("advise", "-w", "two", "--out", "advised").status).toBe(0);
  expect(await named("advised")).toMatchObject([{ path: "m.mjs" }]);
  expect(call("generate", "two", "--references", "9", "--out", "two.arrow").stdout).toContain(
    "Wrote 2 references",
  );
  expect(call("convert", "t.txt", "t.arrow").stderr).toContain("Converted 3 references from pages");
  expect(call("inspect", "empty.txt")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/m\.mjs:11: the format pages threw: TypeError/),
  });
});

it.each([
  ["() => null.a", /m\.mjs:1: the workload w threw: TypeError/],
  ["() => ({ threads: [{ name: 't', *open() { null.a; } }] })", /m\.mjs:1: the workload w threw: TypeError/],
  ["() => ({ threads: [{ name: 't', open: () => [64] }] })", /the workload w yielded 64, not a batch/],
  [
    "() => ({ threads: [{ name: 't', open: () => [] }], cpi: NaN })",
    /the workload w declares NaN as its cpi/,
  ],
  ["() => []", /the workload w gave an array that is no program/],
])("the workload %s is refused", async (create, message) => {
  const extensions = tempFile("m.mjs", `export const workloads = [{ name: "w", create: ${create} }];`);
  await expect(run({ extensions, vms: [{ workload: "w" }], schedulers: ["credit"] })).rejects.toThrow(
    message,
  );
});
