import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { read } from "./reading.js";

test("plain rows, quoted rows and csv-parse agree", async () => {
  const name = fc.constantFrom("a", "b c", "d,e", "f;g", 'say "h"', "two\nlines", "é", "#7");
  const row = fc.tuple(
    name,
    fc.constantFrom("load", "store", "fetch"),
    fc.bigInt(0n, 2n ** 64n - 1n),
    fc.integer({ min: 1, max: 65535 }),
    fc.integer({ min: 1, max: 65535 }),
    fc.boolean(),
    fc.boolean(),
  );
  const table = fc.tuple(
    fc.array(row, { minLength: 1, maxLength: 40 }),
    fc.constantFrom(",", ";", "\t"),
    fc.constantFrom("\n", "\r\n"),
  );
  for (const [rows, delimiter, lineEnd] of fc.sample(table, { seed: 2, numRuns: 60 })) {
    const lines = rows.map(([thread, kind, address, size, gap, quoted, hex]) =>
      [thread, kind, hex ? `0x${address.toString(16)}` : address, size, gap]
        .map((cell) => (quoted || /[,;"\n]/.test(cell) ? `"${`${cell}`.replaceAll('"', '""')}"` : cell))
        .join(delimiter),
    );
    const text = [["thread", "kind", "address", "size", "gap"].join(delimiter), ...lines].join(lineEnd);
    const expected = new Map();
    for (const { thread, kind, address, size, gap } of parse(text, { columns: true, delimiter })) {
      expected.set(thread, [
        ...(expected.get(thread) ?? []),
        `${kind} ${BigInt(address).toString(16)} ${size} ${gap}`,
      ]);
    }
    const { threads } = await read(text, "csv:radix=decimal");
    expect(threads.map(({ name, records }) => [name, records])).toEqual([...expected]);
  }
});

test.each([
  ["a title above the header", "My trace, by address\n\nkind,address,size\nR,0x10,8\nW,0xa0,4\n"],
  ["semicolons and decimal commas", "sep=;\nKind;Address;Size\nread;16,0;8,0\n;;\nwrite;160,0;4,00\n"],
  ["tabs, and other headings", "Op\tVirtual address\tSize (bytes)\tNote\nLD\t10\t8\t\nST\ta0\t4\tx\n"],
  ["exponents in counts", "kind,address,size\nR,0x10,8e+00\nW,0xa0,0.4E+01\n"],
  ["a fence from Markdown", "```csv\nkind,address,size\nR,0x10,8\nW,0xa0,4\n```\n"],
  ["spaces after commas", "type, addr, size\nL, 0x10, 8\nS, 0XA0, 4\n"],
  ["a base in the heading", "is_write,address_dec,size\nfalse,16,8\n1,160,4\n"],
  ["an index column and an empty one", ",rw,ea,len,\n0,0,0x10,8,\n1,1,0xa0,4,\n"],
  ["a header in a comment, and repeated", "# rw,addr,size\nr,0x10,8\n# rw,addr,size\n# note\nw,0xa0,4\n"],
])("reads %s", async (_title, text) => {
  expect((await read(text)).records).toEqual(["load 10 8", "store a0 4"]);
});

test("a count may have separators of thousands", async () => {
  const text = "kind;address;size;gap\nr;0x10;1.024;1,200\nr;0x10;1 024;1'000\n";
  expect((await read(text)).records).toEqual(["load 10 1024 1200", "load 10 1024 1000"]);
});

test("columns can be mapped, and unused ones are named", async () => {
  const trace = await read("where,addr,what,who\n0x10,0x99,w,x\n", "csv:address=where,kind=What,thread=who");
  expect(trace.threads).toEqual([{ name: "x", process: 0, records: ["store 10"] }]);
  expect(trace.warnings).toEqual(['These columns are not used: "addr".']);
  await expect(read("a,b\n1,2\n", "csv:address=c")).rejects.toThrow(/no header has the columns "c"/);
});

test("processes have address spaces of their own, and names survive a code page", async () => {
  const text = Buffer.from("pid,tid,kind,address\n50,é,r,0x1\n40,é,r,0x2\n50,b,r,0x3\n", "latin1");
  expect((await read(text)).threads.map(({ name, process }) => [name, process])).toEqual([
    ["é", 0],
    ["é", 1],
    ["b", 0],
  ]);
});

test("the base of bare addresses is never guessed from a few rows", async () => {
  const text = "kind,address\nr,1000\nr,2000\n";
  await expect(read(text)).rejects.toThrow(
    /trace:2: .*"1000" could be hexadecimal or decimal.*csv:radix=hex/,
  );
  expect((await read(text, "csv:radix=hex")).records).toEqual(["load 1000", "load 2000"]);
  expect((await read(text, "csv:radix=decimal")).records).toEqual(["load 3e8", "load 7d0"]);
  const many = await read(
    `kind,address\n${Array.from({ length: 200 }, (_, row) => `r,${64 * row}\n`).join("")}`,
  );
  expect([many.records[1], many.warnings]).toEqual(["load 40", [expect.stringMatching(/read as decimal/)]]);
});

test.each([
  ["r,1.4E+14,8", /"1.4E\+14" has lost digits, as in a spreadsheet/],
  ['r,"1,40737E+14",8', /lost digits/],
  ["r,0x10000000000000000,8", /more than 64 bits/],
  ["r,-16,8", /not a whole number/],
  ["r,,8", /not a whole number/],
  ["r,0x10,1.000", /"1.000" in column "size"/],
  ["sleep,1.4E+14,0", /"1.4E\+14" in column "address"/],
  ["r,0x10,70000", /size is over/],
  ["jump,0x10,8", /"jump" is no kind of record/],
  ["r,0x10", /2 cells and the header 3/],
  ["r,0x10,8,9", /4 cells and the header 3/],
  ['r,"0x10,8', /quotes do not match/],
])("refuses the row %s", async (row, message) => {
  const reading = read(`kind,address,size\nr,0x8,8\n${row}\n`);
  await expect(reading).rejects.toThrow(message);
  await expect(reading).rejects.toThrow(/trace:3: /);
});

test("one name serves memory and scheduling tables", async () => {
  expect((await read("task,cpu,start_us,end_us\na,0,0,10\n", "csv")).type).toBe("scheduling");
  expect((await read("thread,cpu,time,address\na,0,0,0x10\n", "csv")).type).toBe("memory");
});
