import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CompressionType, setCompressionCodec, tableFromIPC } from "@uwdata/flechette";
import fc from "fast-check";
import { compressFrameSync, decompressFrameSync } from "lz4-napi";
import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { convert } from "../../src/index.js";
import { BatchBuilder, countInstructions } from "../../src/trace/batch.js";
import { Codec } from "../../src/trace/codec/codec.js";
import { FILTER } from "../../src/trace/filter.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { writeArrowTrace } from "../../src/trace/writers/arrow.js";
import { cli, root, tempFolder } from "../support.js";
import { batchOf, read, readPath, recordsOf } from "./reading.js";

// Another library's Arrow reader, with another library's LZ4.
setCompressionCodec(CompressionType.LZ4_FRAME, {
  decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))),
});

const filter = { ...FILTER, fetches: 9, loads: 8, stores: 7 };
const FIXTURES = { compressed: "version-2.arrow", packed: "version-2-filtered.arrow" };
const RECORDS = {
  compressed: [
    "fetch 401000 4",
    "load ffffffff81000010 8 65535",
    "store 0 65535",
    "signal 4294967299",
    "wait 7",
    "compute 9007199254740991",
  ],
  packed: [
    "fetch 401007 0 3",
    "load ffffffff81003fc0 0 65535",
    "store 0",
    "signal 4294967299",
    "wait 7",
    "compute 9007199254740991",
  ],
};
const NAMES = {
  images: [
    {
      program: "a.out",
      functions: [[0x401000, 0x401010, "operator<<(a&, b<c>)"]],
      variables: [[0, 8, "cell"]],
    },
  ],
  processes: [{ process: 3, image: 0, mappings: [[0x400000, 0x402000, "/bin/a.out"]] }],
};
const ranges = [{ kind: "code", start: 0x400000n, end: 0x402000n, process: 3 }];
const fixture = (layout) => join(root, "fixtures/traces", FIXTURES[layout]);

async function write(layout, batches) {
  const path = join(tempFolder(), "t.arrow");
  const facts = {
    addresses: "virtual",
    ranges,
    filter: layout === "packed" ? filter : undefined,
    names: () => ({ stored: NAMES }),
  };
  await writeArrowTrace(path, batches, () => facts, layout);
  return path;
}

/** Loops, strides and noise, over more than two record batches. */
function longBatch() {
  const [batch, random] = [new BatchBuilder(140_001), new Random(1)];
  while (batch.room > 0) {
    const at = batch.length;
    const line = [at % 37, at, random.below(2 ** 26)][(at >> 10) % 3];
    batch.add(at % 3, line * 64, at % 5 === 0 ? 0x7f : 0, 0, at % 11);
  }
  return batch;
}

test.each(["compressed", "packed"])("a stored %s trace of format version 2 still opens", async (layout) => {
  const trace = await readPath(fixture(layout));
  expect(trace).toMatchObject({ threads: [{ name: "1", process: 3, records: RECORDS[layout] }], ranges });
  expect(trace.filter).toEqual(
    layout === "packed"
      ? {
          lineBytes: 64,
          dataLines: 64,
          codeLines: 256,
          periodInstructions: 16384,
          fetches: 9,
          loads: 8,
          stores: 7,
        }
      : undefined,
  );
  const names = trace.names().of(3);
  expect([
    names.functionAt(0x40100f),
    names.functionAt(0x401010),
    names.variableAt(7),
    names.mappingAt(0x401fff),
  ]).toEqual(["operator<<(a&, b<c>)", undefined, "cell", "/bin/a.out"]);
});

test.each(["compressed", "packed"])(
  "a long %s trace comes back, also in another Arrow library",
  async (layout) => {
    const batch = longBatch();
    const path = await write(layout, [batch]);
    expect((await readPath(path)).records.join()).toBe((await recordsOf([batch])).join());

    const table = tableFromIPC(readFileSync(path), { useBigInt: true });
    expect(table.schema.metadata.get("regionsim.trace_version")).toBe("2");
    const column = (name) => table.getChild(name);
    let bases = [];
    const addresses = BigUint64Array.from({ length: table.numRows }, (_, row) => {
      if (layout === "compressed") return column("address").at(row);
      if (column("bases").at(row).length > 0) bases = column("bases").at(row);
      return bases[column("base").at(row)] + 64n * BigInt(column("line").at(row));
    });
    const same = (a, b) => Buffer.from(a.buffer, a.byteOffset, a.byteLength).equals(Buffer.from(b.buffer));
    expect([
      same(addresses, batch.address),
      same(column("kind").toArray(), batch.kind),
      same(column("gap").toArray(), batch.gap),
    ]).toEqual([true, true, true]);
  },
);

test("the codec and another LZ4 read each other's frames", () => {
  const run = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 40 }), fc.oneof(fc.nat(60), fc.nat(9000)));
  const property = fc.property(
    fc.array(run, { minLength: 1, maxLength: 30 }),
    fc.boolean(),
    (runs, blockChecksums) => {
      const parts = runs.map(([pattern, bytes]) => Buffer.alloc(bytes + 1, pattern));
      const data = Buffer.concat(parts, 8 * Math.ceil(Buffer.concat(parts).length / 8));
      const codec = Codec.shared;
      const ours = Buffer.from(codec.compress("OTHER", codec.put("OTHER", data)));
      expect(decompressFrameSync(ours.subarray(8)).equals(data)).toBe(true);
      const theirs = Buffer.concat([
        ours.subarray(0, 8),
        compressFrameSync(data, { contentChecksum: true, blockChecksums }),
      ]);
      expect(data.equals(codec.bytesOf("ADDRESS", codec.decompress("ADDRESS", theirs)))).toBe(true);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a changed byte in a record batch is an error, or changes nothing", async () => {
  const bytes = readFileSync(fixture("packed"));
  const frame = Buffer.from("04224d18", "hex");
  // From the first message that describes the buffers to the end of the last frame.
  const [start, end] = [bytes.indexOf(frame) - 300, bytes.lastIndexOf(frame) + 24];
  let errors = 0;
  for (let at = start; at < end; at += 5) {
    const changed = Buffer.from(bytes);
    changed[at] ^= 1 << (at % 8);
    const outcome = await read(changed).catch((error) => error);
    if (outcome instanceof Error) expect(outcome.message).toMatch(/damaged|no list of threads/);
    else expect(outcome.records).toEqual(RECORDS.packed);
    errors += Number(outcome instanceof Error);
  }
  expect(errors).toBeGreaterThan(30);
});

test("a thread's instructions are known without reading it", async () => {
  const trace = await openTrace(
    await write("packed", [batchOf(["fetch 0 0 4", "load 0 0 2", "compute 10", "sleep 99"])]),
  );
  await trace.close();
  expect(trace.threads[0].instructions).toBe(17);
});

test("a compressed trace is read with no temporary file", async () => {
  const folder = tempFolder();
  const [plain, small] = [await write("plain", [longBatch()]), join(folder, "small.arrow")];
  await convert(plain, small, { compress: true });
  expect(readFileSync(small).length).toBeLessThan(readFileSync(plain).length / 3);
  const { status } = cli(["replay", small, "-s", "credit"], {
    env: { ...process.env, TMPDIR: join(folder, "missing") },
  });
  expect([status, readdirSync(folder)]).toEqual([0, ["small.arrow"]]);
});

test("convert keeps a filtered trace's facts, and says what text cannot hold", async () => {
  const folder = tempFolder();
  const again = await convert(fixture("packed"), join(folder, "a.arrow"), { filter: true });
  expect(again.warnings).toEqual([expect.stringMatching(/filtered already/)]);
  expect(await readPath(join(folder, "a.arrow"))).toMatchObject({ records: RECORDS.packed, filter, ranges });
  const { warnings } = await convert(fixture("packed"), join(folder, "a.csv"));
  expect(warnings.join()).toMatch(/names of mappings.*filter took out: 21/);
  expect((await readPath(join(folder, "a.csv"))).records).toEqual(RECORDS.packed);
  await expect(convert(fixture("packed"), join(folder, "b.csv"), { filter: true })).rejects.toThrow(
    /csv cannot say/,
  );
});

test("the shipped excerpt of pocketsphinx is whole, and names its functions", async () => {
  const path = join(root, "traces/pocketsphinx.arrow");
  expect(readFileSync(path).length).toBeLessThanOrEqual(8e6);
  const trace = await openTrace(path);
  let instructions = 0;
  for await (const batch of trace.threads[0].open()) instructions += countInstructions(batch);
  await trace.close();
  expect([instructions, trace.threads[0].instructions, trace.filter.fetches]).toEqual([38e6, 38e6, 38e6]);
  expect(trace.names().stored.images[0].functions.map(([, , name]) => name)).toContain("hmm_vit_eval");
});
