import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { paper } from "../../src/paper/paper.js";
import { experiments } from "../../src/paper/registry.js";
import { stateOfSweep } from "../../src/sweep/sweep.js";
import { readResults } from "../../src/tables/folder.js";
import { rowsOf } from "../../src/tables/table.js";
import { cli, tempFolder } from "../support.js";

// The recording would add a long run, and a file to hash.
delete process.env.REGIONSIM_CORPUS;

const SLOW = { timeout: 180_000 };

async function jobsOf(name, quick) {
  const sweeps = Object.values(experiments.find((each) => each.name === name).sweeps(quick));
  const states = await Promise.all(sweeps.map((each) => stateOfSweep(each, {})));
  return states.flatMap(({ grid }) => grid.jobs);
}
const keysOf = async (name, quick) => (await jobsOf(name, quick)).map(({ key }) => key);

describe("the experiments", SLOW, () => {
  test.each(experiments.map(({ name }) => name))("a quick %s is a part of the full one", async (name) => {
    const quick = await keysOf(name, true);
    expect(quick.length).toBeGreaterThan(0);
    expect(await keysOf(name, false)).toEqual(expect.arrayContaining(quick));
  });

  test("on section 7 run when named: a large program gains from the larger of two caches", async () => {
    const [claim] = rowsOf((await paper({ experiments: ["unequal-caches"] })).tables.claims);
    // 30 instructions and a TLB miss four times in five, then at worst a miss of 327 cycles, at best a hit of 11.
    expect(claim.verdict).toBe("reproduced");
    expect(claim.model_value / 100 + 1).toBeLessThan((30 + 20 + 327) / (30 + 20 + 11));
  });

  test("keep the paper's rules and periods", async () => {
    for (const { name } of experiments) {
      const schedulers = (await jobsOf(name, true)).flatMap(({ scenario }) => scenario.schedulers);
      for (const each of schedulers.filter((spec) => spec.name === "region")) {
        expect(each).toMatchObject({ rules: "paper", period: "1s", phase: "10ms", scan: "100ms" });
      }
    }
  });

  test("replay the recording of sphinx only in a full run, and only if the corpus has it", () => {
    const corpus = tempFolder();
    vi.stubEnv("REGIONSIM_CORPUS", corpus);
    onTestFinished(() => vi.unstubAllEnvs());
    const hasIt = (quick) => "recording" in experiments.find(({ name }) => name === "spec").sweeps(quick);
    expect(hasIt(false)).toBe(false);
    writeFileSync(join(corpus, "pocketsphinx-steady.arrow"), "");
    expect([hasIt(false), hasIt(true)]).toEqual([true, false]);
  });

  test("share their common runs", async () => {
    const [sets, regioning, spec] = await Promise.all(
      ["working-sets", "regioning", "spec"].map((name) => keysOf(name, true)),
    );
    expect(sets).toEqual(regioning);
    // namd and sphinx3.
    expect(regioning.filter((key) => spec.includes(key))).toHaveLength(2);
  });
});

describe("regionsim paper", SLOW, () => {
  test("resumes, and leaves claims, figures, a report and sweep files that run", async () => {
    const out = join(tempFolder(), "out");
    const controller = new AbortController();
    const onProgress = ({ stage }) => stage.includes("four-vcpus") && controller.abort();
    const cut = paper({ experiments: ["microscheduling"], out, signal: controller.signal, onProgress });
    await expect(cut).rejects.toThrow(/abort/i);
    expect(existsSync(join(out, "claims.arrow"))).toBe(false);
    const stored = readdirSync(join(out, "store")).map((file) => join(out, "store", file));
    const times = () => stored.map((file) => statSync(file).mtimeMs);
    const before = times();
    expect(before.length).toBeGreaterThan(0);

    const run = cli(["paper", "microscheduling", "--out", out]);
    expect(run.stderr).toBe("");
    expect(run.stdout).toContain("None of these claims is a test of the model.");
    expect(times()).toEqual(before);
    const files = ["claims.csv", "claims.tex", "microscheduling/one-vcpu/schedule.csv"].concat(
      ["svg", "pdf", "png"].map((extension) => `microscheduling/figures/four-vcpus.${extension}`),
    );
    expect(files.filter((file) => !existsSync(join(out, file)))).toEqual([]);
    expect(readFileSync(join(out, "report.html"), "utf8")).toContain("leaves a CPU idle at times");

    // Four busy VCPUs on four CPUs: the share of time that the CPUs idle is the share that the VCPUs wait.
    const idle = rowsOf((await readResults(out)).tables.claims).find(({ id }) => id === "idle");
    const four = await readResults(join(out, "microscheduling/four-vcpus"));
    const mapped = rowsOf(four.tables.vms).filter(({ scheduler }) => scheduler !== "credit");
    const waiting = mapped.reduce((sum, { cpu_s, elapsed_s }) => sum + 25 * (1 - cpu_s / elapsed_s), 0);
    expect(idle.model_value).toBeCloseTo(waiting, 1);

    const file = join(out, "microscheduling/four-vcpus.sweep.yaml");
    const again = cli(["sweep", file, "--out", join(out, "../again"), "--json"]);
    expect(JSON.parse(again.stdout).vms).toEqual(rowsOf(four.tables.vms));

    appendFileSync(file, "seeds: 2\n");
    await expect(paper({ experiments: ["microscheduling"], out })).rejects.toThrow(
      /not as regionsim paper wrote/,
    );
    expect(readFileSync(file, "utf8")).toContain("seeds: 2");
  });

  test.each(["claims.csv", "report.html", "noise/figures.json", "noise/one/vms.csv", "noise/one.sweep.yaml"])(
    "refuses a foreign %s before any run",
    async (file) => {
      const out = tempFolder();
      mkdirSync(join(out, "noise/one"), { recursive: true });
      writeFileSync(join(out, file), "mine");
      await expect(paper({ experiments: ["microscheduling", "noise"], out })).rejects.toThrow(file);
      expect(existsSync(join(out, "store"))).toBe(false);
    },
  );

  test("refuses bad usage", async () => {
    await expect(paper({ experiments: ["figure9"] })).rejects.toThrow(/unknown experiment.*unification/s);
    await expect(paper({ jobs: 0 })).rejects.toThrow(/jobs/);
    expect(cli(["paper"])).toMatchObject({ status: 2, stderr: expect.stringContaining("--out") });
  });
});
