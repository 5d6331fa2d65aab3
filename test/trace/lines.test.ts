// Traces with no header, and those that only look like Dinero's.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { read } from "./reading.js";

const RECORDS = ["load 5ac310", "store 6bd40c", "load 5ac318"];
const linesLike = (layout, words = ["R", "W"]) =>
  RECORDS.map((record, at) => {
    const [kind, address] = record.split(" ");
    const word = words[Number(kind === "store")];
    return `${layout
      .replace("KIND", word)
      .replace("ADDRESS", address)
      .replace("TIME", 5000 + 900 * at)}\n`;
  }).join("");

test.each([
  ["KIND ADDRESS"],
  ["KIND\t0xADDRESS"],
  ["  KIND   0XADDRESS  "],
  ["KIND, 0xADDRESS"],
  ["ADDRESS;KIND"],
  ["KIND:ADDRESS"],
  ["0xADDRESS: KIND"],
  ['"KIND","0xADDRESS"'],
  ["KIND\u00a00xADDRESS"],
  ["0xADDRESS KIND TIME", ["Read", "Write"]],
  ["TIME KIND ADDRESS", ["load", "store"]],
  ["0xADDRESS KIND TIME", ["P_MEM_RD", "P_MEM_WR"]],
  ["KIND 0xADDRESS TIME"],
  ["KIND:4:ADDRESS"],
  ["1 KIND ADDRESS", ["r", "w"]],
])("finds the address and the kind in %j", async (layout, words?) => {
  const trace = await read(linesLike(layout, words));
  expect([trace.format, trace.records]).toEqual(["lines", RECORDS]);
});

test("a kind that Ramulator or Dinero lacks makes the file another format's", async () => {
  const many = (line) => `${line}\n`.repeat(20);
  expect((await read(`${many("0x5ac310 R")}0x401000 I\n`)).records.at(-1)).toBe("fetch 401000");
  expect((await read(`${many("i 401abc 4")}l 5ac310 8\n`)).records.at(-1)).toBe("load 5ac310");
});

test("two columns that could be the address are refused, with the option for each", async () => {
  await expect(read(linesLike("0x401a00 KIND 0xADDRESS"))).rejects.toThrow(
    /could be column 1 or 3.*lines:columns=address\+kind or lines:columns=skip\+kind\+address/,
  );
});

test("a header above lines of another format's shape decides what they mean", async () => {
  const trace = await read(`op address size\n-- ------- ----\n${"R 0x5ac310 16\n".repeat(30)}`);
  expect([trace.format, trace.records[0], trace.warnings]).toEqual(["csv", "load 5ac310 16", []]);
  expect((await read(`# op address size\n${"R 0x5ac310 10\n".repeat(30)}`)).format).toBe("xdin");
});

describe("the columns option", () => {
  test.each([
    ["0x400: W 0x5ac310,16", "skip+kind+address+size", "store 5ac310 16"],
    ["W 5ac310 10", "kind+address+size_hex", "store 5ac310 16"],
    ["12:30:01,W,4096", "-+kind+address_dec", "store 1000"],
    ["# 1 5ac310 7", "skip+kind+address+gap", "store 5ac310 0 7"],
    ["PC Op Where\n400 W 5ac310", "skip+kind+address", "store 5ac310"],
    ["GETX 5ac310", "kind+address,load=GETS+GETI,store=GETX", "store 5ac310"],
    ["2 5ac310", "kind+address,load=1,store=2", "store 5ac310"],
  ])("reads %j as %s", async (text, columns, record) => {
    expect((await read(`${text}\n`, `lines:columns=${columns}`)).records).toEqual([record]);
  });

  test("names what it leaves out, and refuses a short line or a list without an address", async () => {
    const format = { name: "lines", columns: ["time", "kind", "address"] };
    expect((await read("1 W 5ac310 x\n", format)).warnings).toEqual([
      'These columns are not used: "time".',
      "What follows column 3 is not used.",
    ]);
    await expect(read("1 W 5ac310\n2 W\n", format)).rejects.toThrow(
      /trace:2: the row has 2 cells, but 3 are needed/,
    );
    await expect(read("W 5ac310\n", "csv:columns=x")).rejects.toThrow(/names no address/);
  });

  test("the byte parser and the general one read lines alike", async () => {
    const blanks = fc.constantFrom(" ", "\t", "   ", ", ", " : ", ";");
    const line = fc.tuple(
      fc.constantFrom("load", "store"),
      blanks,
      fc.bigInt(0n, 2n ** 64n - 1n),
      blanks,
      fc.integer({ min: 1, max: 999 }),
    );
    const drawn = fc.sample(line, { seed: 3, numRuns: 500 });
    // The byte parser declines a line that starts with a form feed.
    for (const start of ["", "\f"]) {
      const text = drawn.map(
        ([kind, one, address, other, size]) =>
          `${start}${kind}${one}${address.toString(16)}${other}${size}\n`,
      );
      expect((await read(text.join(""), "lines:columns=kind+address+size")).records).toEqual(
        drawn.map(([kind, , address, , size]) => `${kind} ${address.toString(16)} ${size}`),
      );
    }
  });
});

describe("label 2", () => {
  const withLabel2 = (valueAt) => {
    const random = new Random(1);
    const pair = (at) =>
      `0 0x${(0x817ae8 + 4 * random.below(9999)).toString(16)}\n2 0x${valueAt(at, random).toString(16)}\n`;
    return Array.from({ length: 300 }, (_, at) => pair(at)).join("");
  };

  test.each([
    ["small counts", (_at, random) => 1 + random.below(12), "compute", /read as a count/],
    ["one count throughout", () => 5, "compute", /read as a count/],
    [
      "counts with some long ones",
      (at, random) => (at % 7 ? 1 + random.below(60) : 2e6),
      "compute",
      /read as a count/,
    ],
    ["code", (at) => 0x408ed4 + 4 * at, "fetch", /^$/],
    ["code that jumps about", (_at, random) => 0x400000 + random.below(99999), "fetch", /^$/],
    ["code at address 0", (at) => 4 * at, "fetch", /^$/],
    ["low, aligned values that jump about", (_at, random) => 4 * random.below(99), "fetch", /label2=compute/],
  ])("with %s", async (_title, valueAt, kind, warning) => {
    const { records, warnings } = await read(withLabel2(valueAt));
    expect([records[1].split(" ")[0], warnings.join()]).toEqual([kind, expect.stringMatching(warning)]);
  });

  test("keeps every digit of a count, in the kernel and outside it", async () => {
    const { records } = await read("0 a0\n2 7\n\f2 1b\n2 0010000000000003\n", "din:label2=compute");
    expect(records).toEqual(["load a0 4", "compute 7", "compute 27", `compute ${2 ** 52 + 3}`]);
    await expect(read("0 a0\n2 20000000000001\n", "din:label2=compute")).rejects.toThrow(
      /trace:2: the count is over/,
    );
  });
});

test.each([
  [[4, 8, 10, 20, 40], /^$/],
  [[4, 8, 32, 8], /sizes are read as hexadecimal/],
  [[400, 1000], /few of its values are usual sizes/],
  [[3, 7, 5, 9, 1], /few of its values are usual sizes/],
])("an xdin file with the sizes %j", async (sizes, warning) => {
  const { format, warnings } = await read(sizes.map((size) => `r 5ac310 ${size}\n`).join(""));
  expect([format, warnings.join()]).toEqual(["xdin", expect.stringMatching(warning)]);
});
