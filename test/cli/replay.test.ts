import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { generate } from "../../src/index.js";
import { run } from "../simulation/support.js";
import { bin, cli, root, tempFile, tempFolder } from "../support.js";

const gzip = join(root, "traces/gzip.lackey.xz");
/** Valgrind's own count, from the end of that log. */
const GUEST_INSTRUCTIONS = 436_969;
const contents = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));

describe("regionsim replay", () => {
  it("compares both schedulers on a real recording, in Arrow files that another reader opens", () => {
    const [first, second] = [tempFolder(), tempFolder()];
    const { status, stdout, stderr } = cli(["replay", gzip, "--out", first]);
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(/Against credit, region is as fast/);
    expect(stdout).toMatch(/first regioning phase/);

    const vms = tableFromIPC(readFileSync(join(first, "vms.arrow")));
    expect(vms.toArray()).toMatchObject(
      ["credit", "region"].map((scheduler) => ({ scheduler, instructions: GUEST_INSTRUCTIONS })),
    );
    expect(vms.schema.metadata.get("regionsim.format_version")).toBe("1");
    expect(JSON.parse(vms.schema.metadata.get("regionsim.inputs"))).toMatchObject([
      { sha256: expect.any(String) },
    ]);

    cli(["replay", gzip, "--out", second]);
    expect(contents(second)).toEqual(contents(first));
  });

  it("goes through regioning phases on a loop, and finds the code and the stack", () => {
    const args = [
      "--loop",
      "--duration",
      "3.5ms",
      "-s",
      "region:period=1ms,phase=400us,scan=100us,faultCost=10",
    ];
    const { decisions, regions } = JSON.parse(cli(["replay", gzip, "--json", ...args]).stdout);
    expect(decisions.filter(({ action }) => action === "phase")).toHaveLength(3);
    expect(new Set(regions.map(({ type }) => type))).toContain("global");
  });

  it("gives the same results on one thread as on several", async () => {
    const scenario = {
      duration: "400ms",
      vms: [{ workload: "memlat" }],
      schedulers: ["credit", "credit2", "pinned"],
    };
    // A user's definition keeps every run on the calling thread.
    const unused = { name: "unused", summary: "", create: () => ({ threads: [] }) };
    expect(await run(scenario)).toEqual(await run(scenario, { workloads: [unused] }));
  });

  it("gives every scheduler all of standard input", () => {
    const { vms } = JSON.parse(cli(["replay", "-", "--json"], { input: readFileSync(gzip) }).stdout);
    expect(vms).toMatchObject([0, 1].map(() => ({ vm: "stdin", instructions: GUEST_INSTRUCTIONS })));
  });

  it("replays a saved workload to the generator's own results", async () => {
    const out = join(tempFolder(), "saved.arrow");
    for (const workload of [
      "memlat:size=1MiB,order=uniform",
      "spec:program=gcc",
      "asterisk",
      "raytrace:work=1e6",
    ]) {
      expect(await generate(workload, { out, references: 1e6, seed: 4 })).toMatchObject({ references: 1e6 });
      const totals = async (source) => {
        const { vms, caches } = await run({
          vms: [source],
          schedulers: ["credit"],
          duration: "2ms",
          seed: 4,
        });
        return [vms.map(({ vm, ...row }) => row), caches];
      };
      expect(await totals({ trace: out })).toEqual(await totals({ workload }));
    }
  });

  it.each([
    [["--duraton", "1s"], /Unknown argument: duraton/],
    [["missing.din"], /missing\.din: no such file/],
    [["-w", "memlat:sise=1"], /unknown key "sise"\. Valid keys are: regions, size/],
    [["-w", "memlat", "--format", "csv"], /Give --out too/],
    [["-w", "memlat", "-s", "region:prefer=x,policy=partition"], /no VM is named x\. Choose one of: memlat/],
    [[], /nothing to replay/],
  ])("exits with 2 for %j", (args, message) => {
    const { status, stdout, stderr } = cli(["replay", ...args]);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(message);
  });

  it("leaves no output when a trace turns out to be damaged", () => {
    const out = join(tempFolder(), "results");
    const trace = tempFile("bad.xdin", `${"r 1000 4\n".repeat(50_000)}r zz 4\n`);
    const { status, stderr } = cli(["replay", trace, "--out", out]);
    expect([status, existsSync(out)]).toEqual([2, false]);
    expect(stderr).toMatch(/bad\.xdin:50001: /);
  });

  it("overwrites its own earlier results, and nothing else", () => {
    const out = tempFolder();
    const args = ["replay", "-w", "memlat", "--duration", "1ms", "--out", out];
    writeFileSync(join(out, "vms.arrow"), "mine");
    expect(cli(args).status).toBe(2);
    expect(contents(out)).toEqual({ "vms.arrow": Buffer.from("mine") });
    const fresh = args.with(-1, tempFolder());
    expect([cli(fresh).status, cli(fresh).status]).toEqual([0, 0]);
  });

  it("keeps earlier results and leaves no temporary file on Ctrl-C", async () => {
    const [out, scratch] = [tempFolder(), tempFolder()];
    cli(["replay", gzip, "--out", out]);
    const before = contents(out);
    const args = ["replay", "-", "--loop", "--duration", "1000s", "--out", out, "--log-level", "info"];
    const child = spawn(process.execPath, [bin, ...args], { env: { ...process.env, TMPDIR: scratch } });
    child.stdin.on("error", () => {}).end(readFileSync(gzip));
    await once(child.stderr, "data");
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([1, null]);
    expect([contents(out), readdirSync(scratch)]).toEqual([before, []]);
  });
});
