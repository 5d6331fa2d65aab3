import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openTrace } from "../../src/trace/reading/open.js";
import { SystemCalls } from "../../src/trace/recording/system-calls.js";
import { bin, cli, tempFolder } from "../support.js";
import { recordsOf } from "../trace/records-of.js";
import { has, useOwnCache } from "./recording.js";

/** Each thread prints the stack that the C library gave it. The last store to `cell` is a forked child's. */
const PROGRAM = `
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
volatile long cell;
static void *work(void *stores) {
  pthread_attr_t attributes; void *start; size_t bytes;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstack(&attributes, &start, &bytes);
  printf("%p %p\\n", start, (char *)start + bytes);
  for (long i = 0; i < (long)stores; i++) cell = i;
  return 0;
}
int main(void) {
  pthread_t thread;
  printf("%p\\n", &cell);
  work((void *)100);
  for (long stores = 200; stores <= 300; stores += 100) {
    pthread_create(&thread, 0, work, (void *)stores);
    pthread_join(thread, 0);
  }
  if (fork() == 0) { cell = 1; _exit(0); }
  wait(0);
  return 3;
}`;

test("says how to get Valgrind", () => {
  const cwd = tempFolder();
  const mkfifo = execFileSync("sh", ["-c", "command -v mkfifo"], { encoding: "utf8" }).trim();
  execFileSync("ln", ["-s", mkfifo, cwd]);
  const { status, stderr } = cli(["record", "--out", "t.arrow", "--", "true"], { cwd, env: { PATH: cwd } });
  expect([status, readdirSync(cwd)]).toEqual([2, ["mkfifo"]]);
  expect(stderr).toContain("apt install valgrind");
});

test("a stack keeps only the part that was never other memory", async () => {
  const mmap = (bytes, flags, at) =>
    `SYSCALL[1,1](9) sys_mmap ( 0x0, ${bytes}, 0, ${flags}, 4294967295, 0 ) --> [pre-success] Success(${at})\n`;
  const clone = (pointer) => `SYSCALL[1,1](56) sys_clone ( 3d0f00, ${pointer}, 0x0, 0x0, 0x0 )\n`;
  const log =
    mmap(0x8000, 0x20022, "0x10000") + clone("0x17f00") + mmap(0x2000, 0x22, "0x10000") + clone("0x11f00");
  const calls = new SystemCalls();
  for await (const _ of calls.watch([...log].map((character) => Buffer.from(character))));
  expect(calls.threadStacks()).toEqual([{ kind: "stack", start: 0x12000n, end: 0x18000n }]);
  expect(calls.warnings()).toEqual([expect.stringMatching(/not marked as stacks: 1/)]);
});

describe.skipIf(!has("valgrind"))("under Valgrind", () => {
  useOwnCache();

  test.skipIf(!has("cc"))("threads have their own records and true stacks, and so has a child", async () => {
    const cwd = tempFolder();
    execFileSync("cc", ["-O1", "-pthread", "-o", "program", "-xc", "-"], { cwd, input: PROGRAM });
    const { status, stdout, stderr } = cli(["record", "--out", "t.arrow", "--", "./program"], { cwd });
    expect(status).toBe(0);
    expect(stderr).toMatch(/^Warning: .* status 3.\nWrote .* 4 threads in 2 processes/);
    const [[cell], ...stacks] = stdout
      .trim()
      .split("\n")
      .map((line) => line.split(" ").map(BigInt));

    const threads = Object.values(await recordsOf(join(cwd, "t.arrow")));
    const stores = (records) => records.filter(([kind, address]) => kind === 1 && address === cell).length;
    expect(threads.map(stores)).toEqual([100, 200, 300, 1]);
    const trace = await openTrace(join(cwd, "t.arrow"));
    await trace.close();
    const near = (a, b) => Math.abs(Number(a - b)) <= 65536;
    for (const [start, end] of stacks) {
      expect(
        trace.ranges.filter(
          (range) => range.process === 0 && near(range.start, start) && near(range.end, end),
        ),
      ).toHaveLength(1);
    }
    expect(trace.ranges.some(({ start, end }) => start <= cell && cell < end)).toBe(false);
  });

  test("the standard streams are the program's, and a skip leaves out the start", async () => {
    const cwd = tempFolder();
    const run = (...flags) => cli(["record", ...flags, "--", "cat"], { cwd, input: " L 1000,8\n" });
    expect(run("--out", "all.arrow").stdout).toBe(" L 1000,8\n");
    run("--out", "part.arrow", "--skip", "1e4", "--limit", "777");
    const [all, part] = await Promise.all(
      ["all", "part"].map((name) => recordsOf(join(cwd, `${name}.arrow`))),
    );
    const shape = (records) => records.map(([kind, , size]) => [kind, size]);
    expect(shape(part["0/1"])).toEqual(shape(all["0/1"].slice(10_000, 10_777)));
  });

  test("the limit stops the program and its children", () => {
    const cwd = tempFolder();
    // A child left alive would hold standard output open, and this call would not return.
    const script = "sleep 1000 & while :; do :; done";
    const { status, stderr } = cli(
      ["record", "--out", "t.arrow", "--limit", "6e5", "--", "sh", "-c", script],
      { cwd },
    );
    expect([status, stderr]).toEqual([0, expect.stringContaining("600,000 references")]);
  });

  test("a wrapper that replaces itself is followed", () => {
    const { stderr } = cli(["record", "--out", "t.arrow", "--", "env", "true"], { cwd: tempFolder() });
    expect(stderr).toMatch(/^Wrote .* in 2 processes/);
  });

  test.each([
    [["--", "no-such-program"], 2, "could not run"],
    [["--skip", "1e9", "--", "true"], 2, "Skip fewer"],
    [["--", "sh", "-c", "kill -TERM $$"], 1, "SIGTERM"],
  ])("%j leaves no file", (args, exitCode, message) => {
    const cwd = tempFolder();
    const { status, stderr } = cli(["record", "--out", "t.arrow", ...args], { cwd });
    expect([status, stderr, readdirSync(cwd)]).toEqual([exitCode, expect.stringContaining(message), []]);
  });

  test("Ctrl-C leaves no file", async () => {
    const cwd = tempFolder();
    const args = [bin, "record", "--out", "t.arrow", "--", "sh", "-c", "echo started; while :; do :; done"];
    const child = spawn(process.execPath, args, { cwd, env: { ...process.env, TMPDIR: cwd } });
    await once(child.stdout, "data");
    child.kill("SIGINT");
    expect([await once(child, "close"), readdirSync(cwd)]).toEqual([[1, null], []]);
  });

  test("an unrelated file is kept, and the program is not run", () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, "notes"), "mine");
    expect(cli(["record", "--out", "notes", "--", "touch", "ran"], { cwd }).status).toBe(2);
    expect([readFileSync(join(cwd, "notes"), "utf8"), existsSync(join(cwd, "ran"))]).toEqual(["mine", false]);
  });
});
