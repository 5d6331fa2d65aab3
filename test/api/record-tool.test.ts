// What only regionsim's own Valgrind tool records, and how it is built.
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { convert, inspect, record, replay } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { Kind } from "../../src/trace/batch.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { bin, cli, tempFolder } from "../support.js";
import { recordsOf } from "../trace/records-of.js";
import { compile, has, useOwnCache } from "./recording.js";

/** Its first argument says what it does, and its second how much work it does at a time. */
const PROGRAM = `
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#define ROUNDS 20
long amount, tickets;
volatile char table[9 << 20], small[4096];
sem_t ready[2];
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
int turn;

__attribute__((noinline)) void work(void) { for (volatile long i = 0; i < amount; i++); }
__attribute__((noinline)) void fill(void) { for (long i = 0; i < sizeof table; i += 64) table[i] = small[i % 4093]; }
__attribute__((noinline)) void scan(void) { for (long i = 61; i + 8 < sizeof table; i += 192) *(volatile long *)(table + i); }

void *by_semaphore(void *me) {
  for (int round = 0; round < ROUNDS; round++) { sem_wait(&ready[(long)me]); work(); sem_post(&ready[!me]); }
  return 0;
}
void *by_condition(void *me) {
  for (int round = 0; round < ROUNDS; round++) {
    pthread_mutex_lock(&lock);
    while (turn != (long)me) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    work();
    pthread_mutex_lock(&lock);
    turn = !me;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
  }
  return 0;
}
void *side_by_side(void *me) {
  for (int round = 0; round < 100 * ROUNDS; round++) { work(); __sync_add_and_fetch(&tickets, 1); }
  return 0;
}

int main(int count, char **words) {
  amount = count > 2 ? atol(words[2]) : 0;
  if (!strcmp(words[1], "memory")) {
    for (int round = 0; round < 2; round++) { fill(); scan(); }
  } else if (!strcmp(words[1], "fork")) {
    volatile char *shared = mmap((void *)0x70000000, 8192, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    work();
    if (fork() == 0) { *shared = 1; work(); _exit(0); }
    wait(0);
    work();
    return *shared - 1;
  } else if (!strcmp(words[1], "produce")) {
    work();
    return write(1, "x", 1) - 1;
  } else if (!strcmp(words[1], "consume")) {
    char byte;
    if (read(0, &byte, 1) == 1) work();
  } else {
    void *(*body)(void *) = !strcmp(words[1], "semaphore") ? by_semaphore : !strcmp(words[1], "condition") ? by_condition : side_by_side;
    pthread_t threads[2];
    sem_init(&ready[0], 0, 1);
    sem_init(&ready[1], 0, 0);
    for (long me = 0; me < 2; me++) pthread_create(&threads[me], 0, body, (void *)me);
    for (long me = 0; me < 2; me++) pthread_join(threads[me], 0);
    if (body != side_by_side) for (int round = 0; round < ROUNDS; round++) work();
  }
  return 0;
}`;

async function replayed(trace, more = {}) {
  const scenario = { vms: [{ trace }], schedulers: ["credit"], frames: "identity", ...more };
  const { tables, warnings } = await replay(scenario);
  const [vm] = rowsOf(tables.vms);
  return { ...vm, warnings, vcpus: rowsOf(tables.vcpus), busyCpus: vm.cpu_s / vm.elapsed_s };
}

describe.skipIf(!has("valgrind") || !has("cc"))("the tool", () => {
  const own = useOwnCache();
  let program = "";
  beforeAll(() => {
    program = compile(join(own.folder, "program"), PROGRAM);
  });

  async function recorded(words, options = {}) {
    const out = join(tempFolder(), "t.arrow");
    const done = await record([program, ...words], { out, filter: true, ...options });
    expect(done.warnings).toEqual([]);
    return { out, ...done };
  }

  test("the filter keeps a stretch's instructions, true counts, misses and time, in the tool and in convert", async () => {
    const window = { skipInstructions: 100_000, instructions: 2_000_000 };
    const [whole, filtered] = [
      await recorded(["memory"], { ...window, filter: false }),
      await recorded(["memory"], window),
    ];
    const converted = join(tempFolder(), "c.arrow");
    await convert(whole.out, converted, { filter: true });
    expect(filtered).toMatchObject({ instructions: 2_000_000, exitCode: null });
    expect(filtered.kept).toBeLessThan(whole.kept / 5);

    const summaryOf = async (path) => rowsOf((await inspect(path)).tables.summary)[0];
    const [all, expected] = [await summaryOf(whole.out), await replayed(whole.out)];
    for (const path of [filtered.out, converted]) {
      const [summary, vm] = [await summaryOf(path), await replayed(path)];
      expect(summary).toMatchObject({
        addresses: "filtered",
        true_fetches: 2_000_000,
        pages: all.pages,
        footprint_bytes: all.footprint_bytes,
      });
      // The tool sees that the window has ended only at the next miss, or the next block.
      expect(
        Math.abs(summary.true_loads - all.loads) + Math.abs(summary.true_stores - all.stores),
      ).toBeLessThan(50);
      expect(vm.instructions).toBe(2_000_000);
      expect(vm.llc_misses / expected.llc_misses).toBeCloseTo(1, 3);
      expect(vm.cpu_s / expected.cpu_s).toBeCloseTo(1, 3);
      expect(vm.warnings).toEqual([expect.stringMatching(/filtered: of [\d,]+ references.*L1 and the TLB/)]);
    }
  });

  test("a whole run has Cachegrind's instructions and last-level misses", async () => {
    const caches = ["--I1=32768,8,64", "--D1=32768,8,64", "--LL=4194304,16,64"];
    const flags = ["--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=/dev/null", ...caches];
    const { stderr } = spawnSync("valgrind", [...flags, program, "memory"], { encoding: "utf8" });
    const stated = (label) => Number(new RegExp(`${label}: +([\\d,]+)`).exec(stderr)[1].replaceAll(",", ""));
    const vm = await replayed((await recorded(["memory"])).out);
    expect(Math.abs(vm.instructions / stated("I +refs") - 1)).toBeLessThan(0.001);
    // Cachegrind counts an access to two lines as one miss, and each of scan's 2 × 49,152 accesses misses twice.
    expect(Math.abs((vm.llc_misses - 98_304) / stated("LL misses") - 1)).toBeLessThan(0.02);
  });

  test.each(["record", "convert"])(
    "filtered by %s, a miss has its function, variable and mapping",
    async (verb) => {
      const window = { skipInstructions: 1_800_000, instructions: 1_200_000 };
      let { out } = await recorded(["memory"], { ...window, filter: verb === "record" });
      if (verb === "convert") {
        await convert(out, `${out}.arrow`, { filter: true });
        out += ".arrow";
      }
      const trace = await openTrace(out);
      await trace.close();
      const names = trace.names().of(0);
      const uses = new Map();
      let running = "";
      for (const [kind, address] of (await recordsOf(out))["0/1"]) {
        if (kind === Kind.fetch) running = names.functionAt(Number(address));
        else if (names.variableAt(Number(address)) === "table") uses.set(`${running} ${kind}`, address);
      }
      expect([...uses.keys()]).toEqual([`fill ${Kind.store}`, `scan ${Kind.load}`]);
      const stack = trace.ranges.find(({ kind }) => kind === "stack");
      const code = trace.ranges.find(({ kind }) => kind === "code");
      expect([code, stack].map(({ end }) => names.mappingAt(Number(end) - 1))).toEqual([program, "[stack]"]);
    },
  );

  test("code without a symbol is not credited to the function that ends in its first line", async () => {
    const source = `
      __attribute__((aligned(4096))) char table[1 << 20];
      __attribute__((noinline, aligned(64))) int known(int x) { return x + 1; }
      __attribute__((noinline)) void hidden(void) { for (int at = 0; at < 1 << 20; at += 64) table[at] = at; }
      int main(int count) { count = known(count); hidden(); return count - 2; }`;
    const [stripped, out] = [compile(join(own.folder, "stripped"), source), join(tempFolder(), "t.arrow")];
    execFileSync("strip", ["--strip-symbol=hidden", stripped]);
    await record([stripped], { out, filter: true });
    const uses = rowsOf((await inspect(out)).tables.uses).filter(({ variable }) => variable === "table");
    const unnamed = uses.filter((use) => /^\[stripped\+0x\w+000\]$/.test(use.function));
    expect(unnamed.reduce((sum, { references }) => sum + references, 0)).toBe(16384);
  });

  // Valgrind lets a thread run for 100,000 blocks, so the shorter work fits into one turn and the longer does not.
  test.each([
    ["semaphore", 5_000],
    ["semaphore", 150_000],
    ["condition", 5_000],
    ["condition", 150_000],
  ])("threads that hand over by %s, %i steps at a time, run one after the other", async (how, amount) => {
    const vm = await replayed((await recorded([how, `${amount}`])).out);
    expect(vm.vcpus).toHaveLength(3);
    expect(vm.busyCpus).toBeLessThan(1.05);
    expect(vm.warnings.join()).not.toMatch(/no signal/);
  });

  test("threads that only share an atomic counter run side by side", async () => {
    const vm = await replayed((await recorded(["counter", "5000"])).out);
    // Less than 2 where a busy host gave one of them longer turns.
    expect(vm.busyCpus).toBeGreaterThan(1.3);
  });

  test("a window that cuts threads short replays to its end, and loops in step", async () => {
    const { out } = await recorded(["semaphore", "20000"], {
      skipInstructions: 900_000,
      instructions: 1_500_000,
    });
    const [once, looped] = [
      await replayed(out),
      await replayed(out, { loop: true, instructions: 15_000_000 }),
    ];
    expect([once.instructions, once.warnings.length, looped.warnings.length]).toEqual([1_500_000, 1, 1]);
    expect(looped.instructions).toBeGreaterThanOrEqual(15_000_000);
    expect(looped.busyCpus).toBeLessThan(1.1);
  });

  test("a child runs between its fork and its parent's wait, and shares only what was mapped so", async () => {
    const { out, processes } = await recorded(["fork", "200000"]);
    const trace = await openTrace(out);
    await trace.close();
    const shared = { kind: "shared", start: 0x70000000n, end: 0x70002000n };
    expect(trace.ranges.filter(({ kind }) => kind === "shared")).toEqual([
      { ...shared, process: 0 },
      { ...shared, process: 1 },
    ]);
    expect([processes, rowsOf((await inspect(out)).tables.summary)[0].shared_pages]).toEqual([2, 1]);
    expect((await replayed(out)).busyCpus).toBeLessThan(1.05);
  });

  test("a pipeline replays as its processes, and the reader waits for the writer", async () => {
    const out = join(tempFolder(), "t.arrow");
    await record(["sh", "-c", '"$0" produce 2000000 | "$0" consume 1000000', program], { out, filter: true });
    const { vcpus, busyCpus } = await replayed(out);
    const [producer, consumer] = vcpus
      .filter(({ thread }) => thread.startsWith("program["))
      .sort((a, b) => b.instructions - a.instructions);
    expect(producer.instructions / consumer.instructions).toBeCloseTo(2, 1);
    expect(busyCpus).toBeLessThan(1.05);
  });

  test("a process that outlives the program goes on, with a warning", async () => {
    const cwd = tempFolder();
    // The call returns when the last process has closed standard output.
    const script = "(while [ ! -e t.arrow ]; do :; done; exec touch done) &";
    const { status, stderr } = cli(["record", "--filter", "--out", "t.arrow", "--", "sh", "-c", script], {
      cwd,
    });
    expect([status, existsSync(join(cwd, "done"))]).toEqual([0, true]);
    expect(stderr).toMatch(/outlived the program/);
  });

  test("a full disk stops the program and leaves no file", () => {
    const cwd = tempFolder();
    const script = 'ulimit -f 64; trap "" XFSZ; exec "$@"';
    const args = [process.execPath, bin, "record", "--out", "t.arrow", "--", program, "counter", "1000000"];
    const { status, stderr } = spawnSync("sh", ["-c", script, "sh", ...args], { cwd, encoding: "utf8" });
    expect([status, stderr, readdirSync(cwd)]).toEqual([
      1,
      expect.stringMatching(/t.arrow: there is no room/),
      [],
    ]);
  });

  test("two first uses at once both record, and leave one tool", async () => {
    const cwd = tempFolder();
    const env = { ...process.env, XDG_CACHE_HOME: cwd };
    const use = (out) =>
      promisify(execFile)(process.execPath, [bin, "record", "-o", out, program, "consume"], { cwd, env });
    const uses = [use("a.arrow"), use("b.arrow")];
    for (const { child } of uses) child.stdin.end();
    for (const { stderr } of await Promise.all(uses)) expect(stderr).toMatch(/^Wrote/);
    expect(readdirSync(join(cwd, "regionsim"))).toEqual([
      expect.stringMatching(/^valgrind-[\w.-]+-[0-9a-f]{12}$/),
    ]);
  });

  test.each([
    ["no-such-compiler", /no C compiler.*apt install gcc/s],
    ["./broken", /broken failed \(error: out of luck\).*apt install gcc/s],
  ])(
    "with CC=%s it says what to install, and lackey records the same window with the same filter",
    async (CC, message) => {
      const cwd = tempFolder();
      writeFileSync(join(cwd, "broken"), "#!/bin/sh\necho 'error: out of luck' >&2; exit 1", { mode: 0o755 });
      const flags = ["--filter", "--skip-instructions", "60000", "--instructions", "70000"];
      const { status, stderr } = cli(["record", ...flags, "--out", "t.arrow", "--", program, "memory"], {
        cwd,
        env: { ...process.env, CC, XDG_CACHE_HOME: cwd },
      });
      expect([status, readdirSync(join(cwd, "regionsim"))]).toEqual([0, []]);
      expect(stderr).toMatch(message);
      const withTool = await recorded(["memory"], { skipInstructions: 60_000, instructions: 70_000 });
      const [fallback, expected] = [await replayed(join(cwd, "t.arrow")), await replayed(withTool.out)];
      expect(fallback.instructions).toBe(70_000);
      expect(fallback.references / expected.references).toBeCloseTo(1, 1);
      expect(fallback.llc_misses / expected.llc_misses).toBeCloseTo(1, 2);
    },
  );
});
