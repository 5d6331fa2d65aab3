// The command under slips of the hand and in tight places.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bin, cli, root, tempFile, tempFolder } from "../support.js";

const LACKEY = "I  400,4\n L 1000,8\n S 2000,8\n";
const workload = ["-w", "memlat:size=4KiB", "--duration", "10us"];

describe("a slip", () => {
  it.each([
    [["repaly"], /no such command, but there is replay/],
    [["replay", "--durration", "1s"], /durration.*See regionsim replay --help/],
    [["replay", ...workload, "--loop=yes"], /--loop=yes is neither true nor false/],
    [["replay", ...workload, "--out", ""], /after --out is empty/],
    [["replay", ...workload, "--no-out"], /Unknown argument/],
    [["generate", "memlat", "--references", "9", "-o", "-"], /--out cannot be standard output/],
    [["generate", "memlat", "--references", "9", "-o", "a.arrow.xz"], /only gzip can be written/],
    [["inspect", "a", "--", "b"], /takes nothing after --/],
  ])("%j is refused, and writes nothing", (args, message) => {
    const cwd = tempFolder();
    expect(cli(args, { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(readdirSync(cwd)).toEqual([]);
  });
});

it("a place that cannot take the tables is refused before the replay", () => {
  const file = tempFile("timeline.arrow", "mine");
  // The trace is missing too, which the replay would be the first to find.
  const refusal = (out) => cli(["replay", "no-such-trace", "--out", out]).stderr;
  expect(refusal(join(file, "results"))).toMatch(
    /^regionsim: .*results: part of the path is not a folder.*\n$/,
  );
  expect(refusal(join(file, ".."))).toMatch(/timeline\.arrow: it exists/);
  expect(readFileSync(file, "utf8")).toBe("mine");
});

it("a missing temporary folder is not blamed on the trace", () => {
  const env = { ...process.env, TMPDIR: join(tempFolder(), "gone") };
  expect(cli(["inspect", "-"], { input: LACKEY, env })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/temporary file cannot be written in .*gone.*Set TMPDIR/),
  });
});

describe.skipIf(process.platform !== "linux")("with 50 descriptors", () => {
  const limited = (args, cwd?) =>
    spawnSync("sh", ["-c", 'ulimit -n 50 && exec "$@"', "sh", process.execPath, bin, ...args], {
      encoding: "utf8",
      cwd,
    });

  it("100 traces are replayed", () => {
    const folder = tempFolder();
    mkdirSync(join(folder, "my traces"));
    const traces = Array.from({ length: 100 }, (_, index) => join(folder, "my traces", `${index}`));
    for (const trace of traces) writeFileSync(trace, LACKEY);
    const { stdout, stderr } = limited(["replay", "--json", ...traces]);
    expect(stderr).toBe("");
    expect(JSON.parse(stdout).vms.map((row) => row.references)).toEqual(Array(200).fill(3));
  });

  it("the command with the most modules runs its sweeps and draws its figures", () => {
    const { status, stderr } = limited(
      ["paper", "microscheduling", "--jobs", "1", "--out", "out"],
      tempFolder(),
    );
    expect([status, stderr]).toEqual([0, ""]);
  });
});

it.skipIf(process.platform !== "linux")(
  "too little address space is not blamed on a compressed trace",
  () => {
    const trace = join(root, "traces/gzip.lackey.xz");
    const args = [
      "-c",
      'ulimit -v 4000000 && exec "$@"',
      "sh",
      process.execPath,
      bin,
      "convert",
      trace,
      "-",
      "--to",
      "csv",
    ];
    const { status, stderr } = spawnSync("sh", args, {
      encoding: "utf8",
      stdio: ["ignore", "ignore", "pipe"],
    });
    // Later versions of Node make do with what there is.
    expect(stderr).toMatch(status === 0 ? /^Converted/m : /too little address space.*NODE_OPTIONS/);
  },
);
