import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { Random } from "../../src/base/random.js";
import { choose } from "../../src/base/registry.js";
import { memoryFormats } from "../../src/trace/formats/registry.js";
import { NoteBook } from "../../src/trace/reading/notes.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { readOnThread } from "../../src/trace/reading/reader-thread.js";
import { root, tempFile, tempFolder } from "../support.js";
import { drEntries, drThread, examples } from "./examples.js";
import { readPath, recordsOf } from "./reading.js";

const streamed = examples.filter(
  ({ format }) => "read" in choose("format", memoryFormats, format).definition,
);

test.each(streamed)("$title is the same on a thread", async ({ format, bytes, records, skipped = {} }) => {
  const { options } = choose("format", memoryFormats, format);
  const notebook = new NoteBook();
  const job = { path: tempFile("trace", bytes), format, options };
  const batches = readOnThread(job, notebook.part()(), () => {}, expect.unreachable);
  expect([await recordsOf(batches), Object.fromEntries(notebook.skipped())]).toEqual([records, skipped]);
});

test.each(["version-2.arrow", "version-2-filtered.arrow"])(
  "each thread of %s is the same on a thread",
  async (name) => {
    const path = join(root, "fixtures/traces", name);
    for (const [thread, { records }] of (await readPath(path)).threads.entries()) {
      const job = { path, format: "arrow", options: {}, thread };
      const batches = readOnThread(job, new NoteBook().part()(), () => {}, expect.unreachable);
      expect(await recordsOf(batches)).toEqual(records);
    }
  },
);

test("each thread of a DynamoRIO folder is the same on a thread", async () => {
  const path = tempFolder();
  for (const thread of [0, 1]) {
    const entries = drThread(7 + thread, 1, thread, [[0, 8, 0x1000 * (thread + 1)]]);
    writeFileSync(join(path, `app.${thread}.trace.gz`), gzipSync(drEntries(entries)));
  }
  const job = { path, format: "drmemtrace", options: {}, thread: 1 };
  const records = await recordsOf(readOnThread(job, new NoteBook().part()(), () => {}, expect.unreachable));
  expect(records).toEqual((await readPath(path)).threads[1].records);
  expect(records).toContain("load 2000 8");
});

describe("a long trace", () => {
  const LINES = 700_000;
  const random = new Random(1);
  const words = Array.from({ length: LINES }, () => [random.uint32(), random.uint32()]);
  const lines = words.map(([high, low], index) => {
    const comment = index % 1000 === 999 ? "\n# a comment" : "";
    return `r ${high.toString(16)}${low.toString(16).padStart(8, "0")} 8${comment}`;
  });
  const file = (end = "") => tempFile("trace.gz", gzipSync(`${lines.join("\n")}\n${end}`, { level: 1 }));

  /** Reads batches until there are `limit` records. */
  async function summary(path, spare, limit = LINES + 1) {
    const cores = { spare };
    const trace = await openTrace(path, { cores });
    let [count, sum, spareWhileReading] = [0, 0, spare];
    for await (const { length, address } of trace.threads[0].open()) {
      for (let at = 0; at < length; at++) sum += address[2 * at];
      [count, spareWhileReading] = [count + length, cores.spare];
      if (count >= limit) break;
    }
    await trace.close();
    return { count, sum, skipped: [...trace.skipped()], taken: spare - spareWhileReading, left: cores.spare };
  }

  test("takes a spare core, gives every record, and gives the core back", async () => {
    expect(await summary(file(), 2)).toEqual({
      count: LINES,
      sum: words.reduce((sum, [, low]) => sum + low, 0),
      skipped: [["comment lines", LINES / 1000]],
      taken: 1,
      left: 2,
    });
  });

  test("reports nothing of what lies past the place where the replay stops", async () => {
    const path = file("oops\n");
    const here = await summary(path, 0, 100_000);
    expect(await summary(path, 1, 100_000)).toEqual({ ...here, taken: 1, left: 1 });
  });

  test("has its errors placed by line", async () => {
    const error = await summary(file("oops\n"), 1).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(`trace.gz:${LINES + LINES / 1000 + 1}: "oops" is no xdin record`);
  });
});
