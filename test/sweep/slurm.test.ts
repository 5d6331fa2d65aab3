// These need a cluster: scripts/slurm-run.sh npx vitest run test/sweep/slurm.test.ts
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { sweep } from "../../src/sweep/sweep.js";
import { cli, tempFolder } from "../support.js";
import {
  AWKWARD_NAMES,
  filesOf,
  partialsIn,
  smallSweep,
  start,
  storedRuns,
  sweepFile,
  until,
} from "./support.js";

const slurm = (command, ...args) => execFileSync(command, args, { encoding: "utf8" }).trim();
const tasks = (...args) =>
  slurm("squeue", "--noheader", "--array", "--format=%i", ...args)
    .split("\n")
    .filter(Boolean);
const onSlurm = (file, out, ...more) => ["sweep", file, "--out", out, "--runner", "slurm", ...more];

async function localFiles(file) {
  const out = tempFolder();
  await sweep(file, { out, jobs: 1 });
  return filesOf(out);
}

describe.runIf(process.env.REGIONSIM_TEST_SLURM)("on Slurm", () => {
  test("a sweep that loses a task gives the local runner's bytes", async () => {
    const [file, out] = [sweepFile(smallSweep()), tempFolder()];
    const { ended } = start(onSlurm(file, out, "--jobs", "1", "--log-level", "info"));
    await until(() => tasks().length > 0);
    slurm("scancel", tasks("--states=PENDING").at(-1));
    const { status, stderr } = await ended;
    expect(status, stderr).toBe(0);
    // Twelve runs in an array of at most four tasks, then the lost task's three.
    expect(Array.from(stderr.matchAll(/"runs":(\d+),"msg":"job array/g), ([, runs]) => runs)).toEqual([
      "12",
      "3",
    ]);
    expect(filesOf(out)).toEqual(await localFiles(file));
  });

  test("a detached sweep passes its options on, keeps names as text, and is collected later", async () => {
    const [file, out] = [sweepFile(smallSweep()), join(tempFolder(), `it's %a ${AWKWARD_NAMES.join(" ")}`)];
    const args = onSlurm(file, out, "--partition=main", "--account=lab", "--time=7", "--memory=500M");
    slurm("scontrol", "update", "PartitionName=main", "State=DOWN");
    try {
      const [, id] = /Slurm job (\d+)/.exec(cli([...args, "--detach"]).stdout);
      expect(slurm("squeue", "--noheader", `--jobs=${id}`, "--format=%P %a %l %m")).toBe(
        "main lab 7:00 500M",
      );
      expect(cli([...args, "--detach"]).stdout).toContain("still queued");
    } finally {
      slurm("scontrol", "update", "PartitionName=main", "State=UP");
    }
    await until(() => tasks().length === 0);
    const folder = join(out, "slurm", readdirSync(join(out, "slurm"))[0]);
    expect(readFileSync(join(folder, "0.log"), "utf8")).toBe("");
    expect(storedRuns(out)).toHaveLength(12);
    expect(cli(args).status).toBe(0);
    expect(filesOf(out)).toEqual(await localFiles(file));
    expect(existsSync(join(out, "slurm"))).toBe(false);
  });

  test("a partition that is down is named, and a held array ends the wait but is collected once released", async () => {
    const [file, out] = [sweepFile({ ...smallSweep(), seeds: 1 }), tempFolder()];
    slurm("scontrol", "update", "PartitionName=main", "State=DOWN");
    const { child, ended } = start(onSlurm(file, out));
    let id: string;
    try {
      const [notice] = await once(child.stderr, "data");
      [, id] = /job (\d+) is waiting. Slurm's reason: PartitionDown/.exec(`${notice}`);
      slurm("scontrol", "uhold", id);
    } finally {
      slurm("scontrol", "update", "PartitionName=main", "State=UP");
    }
    expect(await ended).toEqual({
      status: 1,
      stderr: expect.stringMatching(`job ${id} is held.*JobHeldUser.*scontrol release ${id}`),
    });
    slurm("scontrol", "release", id);
    const { status, stderr } = cli(onSlurm(file, out, "--log-level", "info"));
    expect([status, stderr.includes("job array submitted"), storedRuns(out).length]).toEqual([0, false, 4]);
  });

  test("an array over its partition's time limit is cancelled, with Slurm's reason", async () => {
    const out = tempFolder();
    expect(cli(onSlurm(sweepFile(smallSweep()), out, "--time=2:00:00"))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/can never start.*PartitionTimeLimit/),
    });
    expect([tasks(), existsSync(join(out, "slurm"))]).toEqual([[], false]);
  });

  test("Ctrl-C cancels the array", async () => {
    const out = tempFolder();
    const { child, ended } = start(onSlurm(sweepFile(smallSweep("100s")), out));
    await until(() => tasks("--states=RUNNING").length > 0);
    child.kill("SIGINT");
    expect(await ended).toEqual({ status: 1, stderr: "regionsim: interrupted\n" });
    await until(() => tasks().length === 0);
    expect(partialsIn(out)).toEqual([]);
  });

  test("a failed point and an unknown partition are reported", () => {
    const scenario = { vms: [{ workload: "memlat:size=8" }], schedulers: ["credit"] };
    const args = onSlurm(sweepFile({ scenario }), tempFolder());
    expect(cli(args)).toMatchObject({ status: 2, stderr: expect.stringContaining("holds 0 elements") });
    expect(cli([...args, "--partition=x; echo y"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("invalid partition specified: x; echo y"),
    });
  });
});
