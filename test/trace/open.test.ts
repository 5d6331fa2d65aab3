import { spawn, spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { openTrace } from "../../src/trace/reading/open.js";
import { root, tempFile, tempFolder } from "../support.js";
import { drEntries, drThread } from "./examples.js";
import { batchOf, readPath, recordsOf } from "./reading.js";

const OPEN = join(root, "dist/trace/reading/open.js");

/**
 * Counts the records of the trace at argv[1] twice, with all threads side by side.
 * `require` loads one module at a time, where `import` would itself open more than 50 files.
 */
const COUNT = `
  const { openTrace } = (await import("node:module")).createRequire(${JSON.stringify(OPEN)})("./open.js");
  const trace = await openTrace(process.argv[1]);
  for (const pass of [1, 2]) {
    let records = 0;
    await Promise.all(trace.threads.map(async (thread) => { for await (const batch of thread.open()) records += batch.length; }));
    console.log(trace.threads.length, records);
  }
  await trace.close();`;
const count = (path) => [process.execPath, "--input-type=module", "-e", COUNT, "--", path];

/** Too long to be kept in memory. */
const LONG = 1_200_000;
const longText = `${" L 10,4\n".repeat(LONG - 1)}a message\n S 20,4\n`;

test("a long trace is read again from its file, and what it skips is counted once", async () => {
  const trace = await openTrace(tempFile("trace", longText));
  expect(trace.skipped().size).toBe(0);
  for (const _pass of [1, 2]) {
    const fractions = [];
    let records = 0;
    for await (const batch of trace.threads[0].open()) {
      records += batch.length;
      fractions.push(trace.progress() ?? 0);
    }
    expect([records, fractions[0] < 0.2, fractions.at(-1) > 0.8]).toEqual([LONG, true, true]);
  }
  expect([...trace.skipped()]).toEqual([["lines that are not records", 1]]);
  appendFileSync(trace.name, " L 10,4\n");
  await expect(recordsOf(trace.threads[0].open())).rejects.toThrow(/changed while it was being read/);
});

test("a small trace is read only once", async () => {
  const trace = await openTrace(tempFile("trace", " L 10,4\n"));
  await recordsOf(trace.threads[0].open());
  writeFileSync(trace.name, "");
  expect(await recordsOf(trace.threads[0].open())).toEqual(["load 10 4"]);
});

test("a signal stops a reading", async () => {
  const controller = new AbortController();
  const trace = await openTrace(tempFile("trace", longText), { signal: controller.signal });
  controller.abort();
  await expect(recordsOf(trace.threads[0].open())).rejects.toMatchObject({ name: "AbortError" });
});

test("a missing file is the user's to mend", async () => {
  await expect(openTrace(join(tempFolder(), "absent"))).rejects.toThrow(/absent: no such file/);
});

test("a format of the user's own is detected, and may have threads", async () => {
  const pairs = {
    name: "pairs",
    summary: "a thread and an address, a byte each",
    detect: (head) => (head[0] === 0x70 ? "certain" : "no"),
    hasThreads: () => true,
    async *read({ head }) {
      for (let at = 0; at < head.length; at += 2)
        yield { ...batchOf([`load ${head[at + 1]}`]), thread: `${head[at]}` };
    },
  };
  const path = tempFile("trace", Uint8Array.of(0x70, 1, 5, 2, 0x70, 3));
  const trace = await readPath(path, { formats: [pairs] });
  expect([trace.format, trace.threads.map(({ records }) => records)]).toEqual([
    "pairs",
    [["load 1", "load 3"], ["load 2"]],
  ]);
  await expect(readPath(path, { formats: [{ ...pairs, hasThreads: undefined }] })).rejects.toThrow(
    /hasThreads/,
  );
});

test("a column that makes every row a thread is refused", async () => {
  const rows = Array.from({ length: 70_000 }, (_, row) => `${row},r,0x10\n`);
  await expect(openTrace(tempFile("trace", `thread,kind,address\n${rows.join("")}`))).rejects.toThrow(
    /more than 65,536 threads/,
  );
});

describe.skipIf(process.platform === "win32")("pipes and descriptors", () => {
  test("standard input can be read twice, and leaves no temporary file", () => {
    const [node, ...args] = count("-");
    const scratch = tempFolder();
    const result = spawnSync(node, args, {
      input: gzipSync(longText),
      encoding: "utf8",
      env: { ...process.env, TMPDIR: scratch },
    });
    expect([result.stderr, result.stdout, readdirSync(scratch)]).toEqual(["", `1 ${LONG}\n1 ${LONG}\n`, []]);
  });

  test("a named pipe is read, even if its writer comes late", async () => {
    const path = join(tempFolder(), "pipe");
    spawnSync("mkfifo", [path]);
    const reading = readPath(path);
    spawn("sh", ["-c", 'sleep 0.1; echo " S 10,8" > "$0"', path]);
    expect((await reading).records).toEqual(["store 10 8"]);
  });

  test("a pipe that never ends can be read in part", async () => {
    const path = join(tempFolder(), "pipe");
    spawnSync("mkfifo", [path]);
    const writer = spawn("sh", ["-c", 'exec yes " L 10,4" > "$0"', path]);
    onTestFinished(() => void writer.kill());
    const trace = await openTrace(path);
    const batches = trace.threads[0].open();
    expect((await batches.next()).value.address[0]).toBe(0x10);
    await batches.return();
    await trace.close();
  });

  test("100 thread files are read under a limit of 50 descriptors", () => {
    const folder = tempFolder();
    const loads = Array(5000).fill([0, 4, 0x10]);
    const body = drEntries(loads);
    for (let tid = 1; tid <= 100; tid++) {
      const frame = drEntries(drThread(tid, 1, 0, []));
      const bytes = Buffer.concat([frame.subarray(0, -24), body, frame.subarray(-24)]);
      writeFileSync(join(folder, `drmemtrace.app.${tid}.0.trace.gz`), gzipSync(bytes));
    }
    const result = spawnSync("sh", ["-c", 'ulimit -n 50; exec "$@"', "sh", ...count(folder)], {
      encoding: "utf8",
    });
    expect([result.stderr, result.stdout]).toEqual(["", "100 500200\n100 500200\n"]);
  });
});
