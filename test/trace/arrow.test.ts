import { pbkdf2 } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { tableFromIPC } from "@uwdata/flechette";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { BatchBuilder, Kind } from "../../src/trace/batch.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { writeArrowTrace } from "../../src/trace/writers/arrow.js";
import { writeTraceFile } from "../../src/trace/writers/file.js";
import { root, tempFile, tempFolder } from "../support.js";
import { batchOf, read, readPath } from "./reading.js";

const VERSION_1 = join(root, "fixtures/traces/version-1.arrow");
const threads = [
  {
    name: "main",
    process: 0,
    records: [
      "fetch 401000 4",
      "load ffffffff81000010 8 65535",
      "store 0 65535",
      "compute 9007199254740991",
      "barrier 2",
    ],
  },
  {
    name: "wörker",
    process: 1,
    records: ["time 0", "cpu 3", "request 5000000000", "load 20", "reply 0", "sleep 1000", "waitUntil 7"],
  },
  { name: "idle", process: 1, records: [] },
];
const facts = {
  addresses: "virtual",
  cpi: 0.75,
  mlp: 2,
  ranges: [{ kind: "kernel", start: 2n ** 63n, end: 2n ** 64n }],
};

async function write(name, batches) {
  const path = join(tempFolder(), name);
  await writeArrowTrace(path, batches, () => facts);
  return path;
}

const whole = () =>
  threads.map(({ name, process, records }) => ({ ...batchOf(records), thread: name, process }));

test("a stored trace of format version 1 still opens", async () => {
  expect(await readPath(VERSION_1)).toMatchObject({ format: "arrow", threads, ...facts });
});

test("every kind of record and all facts come back, also from gzip", async () => {
  const [plain, zipped] = [await write("a.arrow", whole()), await write("a.arrow.gz", whole())];
  expect(gunzipSync(readFileSync(zipped))).toEqual(readFileSync(plain));
  for (const path of [plain, zipped]) expect(await readPath(path)).toMatchObject({ threads, ...facts });
});

test("the bytes do not depend on how batches were cut or interleaved", async () => {
  const single = [0, 1, 2, 3, 4, 5, 6].flatMap((index) =>
    threads.map(({ name, process, records }) => ({
      ...batchOf(records.slice(index, index + 1)),
      thread: name,
      process,
    })),
  );
  expect(readFileSync(await write("a", single))).toEqual(readFileSync(await write("b", whole())));
});

test("another Arrow library reads the same rows", async () => {
  const table = tableFromIPC(readFileSync(await write("a", whole())), { useBigInt: true });
  expect(table.schema.metadata.get("regionsim.trace_version")).toBe("1");
  expect(table.numRows).toBe(12);
  expect(table.toArray()[1]).toEqual({
    thread: 0,
    kind: 0,
    address: 0xffffffff81000010n,
    size: 8,
    gap: 65535,
  });
  expect(table.toArray()[7]).toEqual({ thread: 1, kind: 7, address: 5000000000n, size: 0, gap: 0 });
});

test("long interleaved threads come back in order, side by side", async () => {
  const [threadCount, rounds, length] = [40, 70, 1000];
  function* batches() {
    const batch = new BatchBuilder(length);
    for (let round = 0; round < rounds; round++) {
      // Thread 0 has four turns a round, and so fills whole record batches.
      for (const [thread, turn] of [
        ...Array.from({ length: threadCount }, (_, index) => [index, 0]),
        [0, 1],
        [0, 2],
        [0, 3],
      ]) {
        const first = length * (thread === 0 ? 4 * round + turn : round);
        for (batch.clear(); batch.room > 0; )
          batch.add(Kind.load, first + batch.length, thread, 1 + thread, round);
        yield { ...batch, thread: `t${thread}` };
      }
    }
  }
  const trace = await openTrace(await write("a", batches()));
  const counts = await Promise.all(
    trace.threads.map(async (thread, index) => {
      let inOrder = 0;
      for await (const { length, address, size } of thread.open()) {
        for (let at = 0; at < length; at++) {
          if (address[2 * at] === inOrder && address[2 * at + 1] === index && size[at] === 1 + index)
            inOrder++;
        }
      }
      return inOrder;
    }),
  );
  expect(counts).toEqual([4 * rounds * length, ...Array(threadCount - 1).fill(rounds * length)]);
  expect(trace.progress()).toBe(1);
  await trace.close();
});

test("truncation anywhere is an error", async () => {
  const bytes = readFileSync(VERSION_1);
  for (let end = 6; end < bytes.length; end += 37)
    await expect(read(bytes.subarray(0, end))).rejects.toThrow(/damaged/);
});

test("a newer version, a foreign table and an unknown kind are refused", async () => {
  const newer = readFileSync(VERSION_1, "latin1").replaceAll("\x01\0\0\x001\0", "\x01\0\0\x003\0");
  await expect(read(Buffer.from(newer, "latin1"))).rejects.toThrow(/format version 3.*Upgrade/);
  await expect(read(tableToIPC(tableFromArrays({ a: [1] }), "file"))).rejects.toThrow(
    /not a regionsim trace/,
  );
  const batch = batchOf(["load 0", "load 0"]);
  batch.kind[1] = 13;
  await expect(readPath(await write("a", [batch]))).rejects.toThrow(/unknown kind/);
});

test("only an earlier trace is replaced, and a failure leaves it whole", async () => {
  const notes = tempFile("notes.txt", "keep me");
  await expect(writeArrowTrace(notes, whole(), () => facts)).rejects.toThrow(/not a regionsim trace/);
  expect(readFileSync(notes, "utf8")).toBe("keep me");

  writeFileSync(notes, readFileSync(VERSION_1));
  function* failing() {
    yield batchOf(["load 0"]);
    throw new Error("the source broke");
  }
  await expect(writeArrowTrace(notes, failing(), () => facts)).rejects.toThrow("the source broke");
  expect([readdirSync(join(notes, "..")), readFileSync(notes)]).toEqual([
    ["notes.txt"],
    readFileSync(VERSION_1),
  ]);
  await writeArrowTrace(notes, [batchOf(["load 0"])], () => facts);
  expect((await readPath(notes)).records).toEqual(["load 0"]);
});

test("a source that fails at once leaves no file, however late the file opens", async () => {
  const folder = tempFolder();
  const failing = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("broken")) }) };
  // Files open on Node's pool of four threads, and so wait for these.
  const busy = Array.from({ length: 4 }, () => promisify(pbkdf2)("", "", 50_000, 32, "sha256"));
  await expect(writeTraceFile(join(folder, "first"), failing)).rejects.toThrow("broken");
  await Promise.all(busy);
  await writeTraceFile(join(folder, "second"), ["text"]);
  expect(readdirSync(folder)).toEqual(["second"]);
});
