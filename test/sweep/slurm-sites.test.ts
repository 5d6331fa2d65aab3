// Slurm as sites run it, against stand-in commands. slurm.test.ts has what a real cluster of one node can show.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { shellWord } from "../../src/base/text.js";
import { outlookOf } from "../../src/sweep/slurm/reasons.js";
import { detach, slurmRunner } from "../../src/sweep/slurm/runner.js";
import { tempFolder } from "../support.js";

const QUICK = {
  firstPollMs: 1,
  lastPollMs: 20,
  patienceMs: 60_000,
  stuckMs: 1,
  networkDelayMs: 0,
  localDelayMs: 0,
  cancelMs: 60_000,
};

afterEach(() => vi.unstubAllEnvs());

/** A site with these rules. Only its stand-ins are on the PATH, so no real cluster is ever asked. */
function siteWith(rules, runs = 2, timing = {}) {
  const out = tempFolder();
  const siteFile = join(out, "site.json");
  writeFileSync(siteFile, JSON.stringify({ arrays: [], results: {}, ...rules }));
  for (const command of ["sbatch", "squeue", "scancel", "scontrol"]) {
    const words = [process.execPath, join(import.meta.dirname, "stand-in-slurm.mjs"), siteFile, command];
    writeFileSync(join(out, command), `#!/bin/sh\nexec ${words.map(shellWord).join(" ")} "$@"\n`, {
      mode: 0o755,
    });
  }
  vi.stubEnv("PATH", out);
  for (const name of ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"]) vi.stubEnv(name, "");
  const state = () => JSON.parse(readFileSync(siteFile, "utf8"));
  const keys = () =>
    new Set(
      Object.entries(state().results).flatMap(([key, visibleMs]) => (visibleMs <= Date.now() ? key : [])),
    );
  const store = { folder: out, tables: [], keys, read: (key) => keys().has(key) };
  const jobs = Array.from({ length: runs }, (_, run) => ({ key: `r${run}` }));
  const notices = [];
  const cluster = { out, onNotice: (message) => notices.push(message) };
  return {
    notices,
    state,
    change: (news) => writeFileSync(siteFile, JSON.stringify({ ...state(), ...news })),
    /** Each array as its tasks, and each task as its runs. */
    arrays: () => state().arrays.map(({ shares }) => shares.map((share) => share.join("+")).join(" ")),
    hasLeftovers: () => existsSync(join(out, "slurm")),
    run: async () => [...(await slurmRunner(cluster, { ...QUICK, ...timing })(jobs, store, {})).keys()],
    detach: () => detach(jobs, store, cluster, undefined, QUICK),
  };
}

describe("a limit on submitted jobs", () => {
  test("has the runs submitted in parts, with no more runs to a task", async () => {
    const site = siteWith({ maxSubmitJobs: 2 }, 5);
    expect(await site.run()).toEqual([]);
    expect(site.arrays()).toEqual(["r0 r1", "r2 r3", "r4"]);
    expect(site.notices).toEqual([expect.stringMatching(/submitted in parts/)]);
  });

  test("has a detached sweep put all its runs into fewer tasks", async () => {
    const site = siteWith({ maxSubmitJobs: 2 }, 4);
    expect(await site.detach()).toBe("Submitted as Slurm job 1. Runs left to do: 4.");
    expect([site.arrays(), site.notices]).toEqual([
      ["r0+r2 r1+r3"],
      [expect.stringMatching(/needs more time/)],
    ]);
  });

  test("that the user's other jobs fill is waited out", async () => {
    const site = siteWith({ maxSubmitJobs: 1, otherJobs: 2 }, 1);
    expect(await site.run()).toEqual([]);
    expect(site.notices).toEqual([expect.stringMatching(/AssocMaxSubmitJobLimit.*Waiting/)]);
  });

  test.each([
    [{ maxSubmitJobs: 0 }, /not take even one job.*AssocMaxSubmitJobLimit.*Check the account/],
    [
      { refusal: "QOSMaxWallDurationPerJobLimit" },
      /^sbatch: error: QOSMaxWall.*Check the partition, account, time/,
    ],
  ])("is told from a refusal that waiting will not end: %j", async (rules, message) => {
    const site = siteWith(rules);
    await expect(site.run()).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
    expect(site.hasLeftovers()).toBe(false);
  });

  test("does not let runs that never finish keep the others from being done", async () => {
    const site = siteWith({ maxSubmitJobs: 1, doomed: ["r1"], reasons: [] }, 3);
    expect(await site.run()).toEqual(["r1"]);
    expect(site.arrays()).toEqual(["r0", "r1", "r2", "r1", "r1"]);
  });
});

describe("a controller that does not answer", () => {
  test.each(["squeue", "scontrol", "sbatch", "sbatchAfterTaking"])(
    "is asked again after the first %s",
    async (command) => {
      const site = siteWith({ timeouts: { [command]: 1 } });
      expect(await site.run()).toEqual([]);
      expect([site.arrays(), site.notices]).toEqual([
        ["r0 r1"],
        [expect.stringMatching(/does not answer.*timed out/)],
      ]);
    },
  );

  test("is given up in the end, and the array is left for the next command", async () => {
    const site = siteWith({ timeouts: { squeue: 1e6 } }, 2, { patienceMs: 1 });
    await expect(site.run()).rejects.toThrow(/Socket timed out/);
    site.change({ timeouts: {} });
    expect([await site.run(), site.arrays()]).toEqual([[], ["r0 r1"]]);
  });
});

test("with SBATCH_CLUSTERS, the array fits every cluster, and a later command looks on the one that took it", async () => {
  const site = siteWith({ maxArraySize: { east: 9, west: 2 }, reasons: ["Priority", "Resources"] }, 3);
  vi.stubEnv("SBATCH_CLUSTERS", "east,west");
  expect(await site.detach()).toMatch(/Slurm job 1 on west/);
  vi.stubEnv("SBATCH_CLUSTERS", "");
  expect(await site.detach()).toMatch(/still queued/);
  expect([await site.run(), site.arrays()]).toEqual([[], ["r0+r2 r1"]]);
});

test("results that show up late are waited for, and not submitted again", async () => {
  const site = siteWith({ delayMs: 400 }, 2, { networkDelayMs: 60_000, localDelayMs: 60_000 });
  expect([await site.run(), site.arrays()]).toEqual([[], ["r0 r1"]]);
});

test("a sweep of which nothing ever finishes fails after three arrays", async () => {
  const site = siteWith({ doomed: ["r0", "r1"], reasons: [] });
  expect([await site.run(), site.arrays().length]).toEqual([["r0", "r1"], 3]);
});

describe("an array that waits", () => {
  test("for what may pass is waited for, and the reason is given", async () => {
    const site = siteWith(
      { reasons: ["PartitionDown", "PartitionDown", "InvalidAccount", "JobHeldUser", "Priority"] },
      2,
      { stuckMs: 60_000 },
    );
    expect(await site.run()).toEqual([]);
    expect(site.notices.map((notice) => /reason: (\w+)/.exec(notice)[1])).toEqual([
      "PartitionDown",
      "InvalidAccount",
    ]);
  });

  test("on another cluster for what it may never have is cancelled there", async () => {
    const site = siteWith({ reasons: ["AssocMaxWallDurationPerJobLimit"], isStuck: true });
    vi.stubEnv("SBATCH_CLUSTERS", "west");
    await expect(site.run()).rejects.toThrow(/job 1 can never start.*AssocMaxWallDurationPerJobLimit/);
    expect([site.state().arrays[0].isCancelled, site.hasLeftovers()]).toEqual([true, false]);
  });

  test.each([
    ["turn", ["Resources", "JobArrayTaskLimit", "QOSMaxJobsPerUserLimit", "AssocMaxJobsLimit"]],
    [
      "delayed",
      [
        "ReqNodeNotAvail, Reserved for maintenance",
        "QOSMaxCpuPerUserLimit",
        "AssocGrpCPUMinutesLimit",
        "QOSUsageThreshold",
      ],
    ],
    ["held", ["JobHeldAdmin", "launch failed requeued held", "JobHoldMaxRequeue"]],
    ["never", ["QOSMaxMemoryPerJob", "QOSMinGRES", "DependencyNeverSatisfied", "PartitionConfig"]],
  ])("has the outlook %s for %j", (outlook, reasons) => {
    expect(reasons.map(outlookOf)).toEqual(reasons.map(() => outlook));
  });
});
