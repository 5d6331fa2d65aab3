import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { convert } from "../../src/api/convert.js";
import { InputError } from "../../src/base/errors.js";
import { contentOf } from "../../src/trace/bytes/compression.js";
import { Workspace } from "../../src/trace/bytes/workspace.js";
import { allFormats } from "../../src/trace/reading/all-formats.js";
import { detectFormat, namedFormats } from "../../src/trace/reading/detect.js";
import { openStreamed } from "../../src/trace/reading/streamed.js";
import { mutations } from "../mutate.js";
import { root, tempFile, tempFolder } from "../support.js";
import { compressors, isInstalled, pipeThrough } from "./compressors.js";
import { examples } from "./examples.js";
import { cutInput, readPath, recordsOf } from "./reading.js";

// Starting the parsing kernel takes longer than reading a mutant. Only one is read at a time, so they share one.
vi.mock("../../src/trace/parsing/kernel-driver.js", async (importOriginal) => {
  const { startKernel } = await importOriginal();
  const kernels = new Map();
  return {
    startKernel(textBytes) {
      if (!kernels.has(textBytes)) kernels.set(textBytes, startKernel(textBytes));
      kernels.get(textBytes).batch.clear();
      return kernels.get(textBytes);
    },
  };
});

const FORMATS = allFormats([]);
const NOTES = { skip() {}, warn() {}, miscellaneous() {} };
const fixture = (path) => readFileSync(join(root, "fixtures", path));

/** Calls `check` with what `read` makes of each mutant. A mutant that is not read must get an InputError. */
async function readMutants(bytes, share, read, check) {
  let run = 0;
  for (const mutant of mutations(bytes, bytes.length, share)) {
    const outcome = await read(mutant, run++).catch((error) => error);
    if (outcome instanceof InputError || (!(outcome instanceof Error) && check(outcome))) continue;
    expect.fail(`${outcome.stack ?? JSON.stringify(outcome)}\n${Buffer.from(mutant).toString("hex")}`);
  }
}

const areSound = (records) => records.every((record) => /^(?!undefined)\w+ [\da-f]+( \d+)*$/.test(record));

/** A file that never touches the disk, since that would cost more than the parsing. */
const memoryFile = (bytes) => ({
  path: "mutant",
  knownSize: bytes.length,
  size: async () => bytes.length,
  read: async (...requests) =>
    requests.reduce((sum, { position, into }) => sum + Buffer.from(bytes).subarray(position).copy(into), 0),
});

/** The records of `bytes`, in the named format or else in the one that is detected. */
async function recordsIn(bytes, named) {
  const input = cutInput(bytes, [97]);
  const source = { ...input, storedBytes: null, input: () => input, randomAccess: () => memoryFile(bytes) };
  const { definition, options } = named ?? detectFormat(FORMATS, [], source);
  if (definition.read) {
    const outcome = definition.read(input, options, NOTES);
    // A mutant may pass for a scheduling trace, which has no records.
    return outcome instanceof Promise ? outcome.then(() => []) : recordsOf(outcome);
  }
  const workspace = new Workspace();
  try {
    const opening = { options, notes: NOTES, workspace };
    const { threads, names } = await (definition.open?.(source, opening) ??
      openStreamed(definition, source, opening));
    names?.();
    const records = [];
    for (const thread of threads) records.push(await recordsOf(thread.read(NOTES, () => {})));
    return records.flat();
  } finally {
    workspace.close();
  }
}

const HOME_MADE = Object.entries({
  "compute-label.data": "din",
  "decimal-sizes.txt": "xdin",
  "letter-address-count.txt": "lines",
  "address-word-cycle.txt": "lines",
  "headerless.csv": "lines",
  "hash-records.txt": "lines",
  "spaced-header.txt": "csv",
  "own-columns.txt": "lines:columns=skip+thread+address+size_hex+kind,load=rd",
}).map(([title, format]) => ({ title, format, bytes: fixture(`inputs/${title}`) }));
const STORED = readdirSync(join(root, "fixtures/traces")).map((title) => ({
  title,
  format: "arrow",
  bytes: fixture(`traces/${title}`),
}));

test.each([...examples, ...HOME_MADE, ...STORED])(
  "damaged $title gives records or a clear error",
  async ({ bytes, format }) => {
    const [named] = namedFormats(FORMATS, format);
    expect(await recordsIn(bytes, named)).not.toEqual([]);
    await readMutants(
      bytes,
      1,
      (mutant, run) => recordsIn(mutant, run % 4 === 0 ? undefined : named),
      areSound,
    );
  },
);

test.each([{ compress: true }, { filter: true }])(
  "a damaged trace that convert wrote with %j gives records or a clear error",
  async (options) => {
    const path = join(tempFolder(), "trace.arrow");
    await convert(join(root, "fixtures/inputs/twelve.lackey"), path, options);
    const [named] = namedFormats(FORMATS, "arrow");
    expect(await recordsIn(readFileSync(path), named)).not.toEqual([]);
    await readMutants(readFileSync(path), 1, (mutant) => recordsIn(mutant, named), areSound);
  },
);

const TEXT = Buffer.from(
  Array.from({ length: 200 }, (_, index) => `r ${(index * index).toString(16)} 8\n`).join(""),
);

test("a damaged UTF-16 file gives records or a clear error", async () => {
  const path = tempFile("mutant", "");
  const read = async (mutant) => {
    writeFileSync(path, mutant);
    return (await readPath(path)).records;
  };
  await readMutants(Buffer.from(`\ufeff${TEXT.subarray(0, 99)}`, "utf16le"), 0.05, read, areSound);
});

/** Undefined if the damage hid the compression. zip needs a real file. */
async function decompressed(bytes, path?) {
  if (path) writeFileSync(path, bytes);
  const content = await contentOf({ ...memoryFile(bytes), path }, "mutant");
  const parts = [];
  for await (const chunk of content.chunks({ chunkBytes: 16_384 })) parts.push(Buffer.from(chunk));
  return content.compressed ? Buffer.concat(parts) : undefined;
}

test.each(compressors)(
  "damaged $name gives the whole content or a clear error",
  async ({ name, compress }) => {
    const path = name === "zip" ? tempFile("mutant", "") : undefined;
    // The others are parsed by their libraries, some of which take long to start.
    const share = name === "lz4" ? 2 : 0.02;
    await readMutants(
      compress(TEXT),
      share,
      (mutant) => decompressed(mutant, path),
      (content) => content?.equals(TEXT) ?? true,
    );
  },
);

// With no checksum over the whole, damage can change the content unseen. It must still end in good order.
test.each([
  ["snappy", () => fixture("inputs/twelve.lackey.sz")],
  ...(isInstalled("lz4")
    ? [["lz4 with no checksum", () => pipeThrough("lz4", "-BD", "--no-frame-crc")(TEXT)]]
    : []),
])("damaged %s gives some content or a clear error", async (_name, bytesOf) => {
  await readMutants(
    bytesOf(),
    2,
    (mutant) => decompressed(mutant),
    (content) => (content?.length ?? 0) < 2 ** 24,
  );
});
