import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { convert } from "../../src/api/convert.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { writeArrowTrace } from "../../src/trace/writers/arrow.js";
import { batchOf, randomRecords } from "../analysis/support.js";
import { cli, hasReferenceData, reference, tempFile, tempFolder } from "../support.js";
import { recordsOf } from "../trace/records-of.js";

const RICH = [
  {
    ...batchOf([
      [2, 0x400000, 3],
      [0, 0xffffffff00000010n, 16, 5],
      [3, 70_000, 0],
    ]),
    thread: 'a, "é"',
    process: 0,
  },
  {
    ...batchOf([
      [4, 1e12, 0],
      [1, 0, 0],
    ]),
    thread: "b",
    process: 1,
  },
];

async function stored(batches) {
  const path = join(tempFolder(), "in.arrow");
  const ranges = [{ kind: "stack", start: 0n, end: 4096n }];
  await writeArrowTrace(path, batches, () => ({ addresses: "virtual", mlp: 2, ranges }));
  return [path, (name) => join(dirname(path), name)];
}

test.each(["out.arrow", "out.arrow.gz", "out.csv", "OUT.CSV.GZ"])("%s holds every record", async (name) => {
  const [path, beside] = await stored(RICH);
  expect(await convert(path, beside(name))).toMatchObject({ from: "arrow", count: 3 });
  expect(await recordsOf(beside(name))).toEqual(await recordsOf(path));
});

test("xdin says what it cannot hold", async () => {
  const [path, beside] = await stored(RICH);
  const { warnings } = await convert(path, beside("out"), { to: "xdin" });
  expect(readFileSync(beside("out"), "utf8")).toBe("i 400000 3\nr ffffffff00000010 10\nw 0 1\n");
  expect(warnings.map((warning) => warning.replace("xdin cannot hold ", ""))).toEqual([
    "instructions that are not fetches: 70,005.",
    "sleeps, barriers, requests, and marks of CPU or time: 1.",
    "unknown sizes, which are written as 1: 1.",
    "address spaces, which become one: 2.",
    "threads, which take turns as one: 2.",
    "address ranges, such as stacks: 1.",
    "timing parameters (cpi, mlp): 1.",
  ]);
});

test.each(["lackey", "csv"])("%s keeps long threads apart", async (to) => {
  const threads = [1, 2, 3].map((n) => ({ ...batchOf(randomRecords(n, 5000 * n, 2 ** 30)), thread: `${n}` }));
  const [path, beside] = await stored(threads);
  await convert(path, beside(`out.${to}`));
  expect(await recordsOf(beside(`out.${to}`))).toEqual(await recordsOf(path));
});

test("a thread's name never becomes a formula", async () => {
  const [path, beside] = await stored([{ ...batchOf([[0, 16, 8]]), thread: "=1+1" }]);
  await convert(path, beside("out.csv"));
  expect(readFileSync(beside("out.csv"), "utf8")).toBe("thread,kind,address,size,gap\n'=1+1,load,0x10,8,0\n");
});

test
  .skipIf(!hasReferenceData)
  .each(["trace-cmd/lisa-raw.txt", "systrace/surfaceflinger.txt", "xentrace/credit2-8cpu.bin"])(
  "the CSV of %s gives each task the same demand",
  async (name) => {
    const [path, out] = [reference(`samples/${name}`), join(tempFolder(), "out.csv")];
    await expect(convert(path, out, { to: "lackey" })).rejects.toThrow("Convert it to csv");
    await convert(path, out);
    const demand = async (file) => {
      const trace = await openTrace(file);
      await trace.close();
      const ran = trace.tasks.filter(({ runs }) => runs.length > 0);
      return Object.fromEntries(
        ran.map(({ id, name, group, bursts, runs }) => [id, [name, group, bursts, runs.length]]),
      );
    };
    expect(await demand(out)).toEqual(await demand(path));
  },
);

test("neither the input nor another file is overwritten", async () => {
  const [path, beside] = await stored(RICH);
  symlinkSync(path, beside("link.arrow"));
  writeFileSync(beside("mine.csv"), "mine");
  await expect(convert(path, beside("link.arrow"))).rejects.toThrow("it is the input");
  await expect(convert(path, beside("mine.csv"))).rejects.toThrow("exists already");
  await expect(convert(path, beside("mine.csv"), { to: "arrow" })).rejects.toThrow("not a regionsim trace");
  await expect(convert(path, beside("out.txt"))).rejects.toThrow("--to");
  expect(readFileSync(beside("mine.csv"), "utf8")).toBe("mine");
});

test("a fault late in the input leaves no file", async () => {
  const path = tempFile("in", `${" L 00001000,8\n".repeat(100_000)} L 1000,\n L 00001000,8\n`);
  await expect(convert(path, `${path}.csv`)).rejects.toThrow("in:100001");
  expect(readdirSync(dirname(path))).toEqual(["in"]);
});

test("the command converts between pipes", () => {
  const { stdout, stderr } = cli(["convert", "-", "-", "--to", "xdin"], { input: " M 00001000,16\n" });
  expect([stdout, stderr]).toEqual([
    "r 1000 10\nw 1000 10\n",
    "Converted 2 references from lackey to xdin.\n",
  ]);
});
