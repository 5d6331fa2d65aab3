// The progress bar, which only a terminal sees.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { expect, it } from "vitest";
import { bin, tempFile, tempFolder } from "../support.js";

const AS_TERMINAL = "data:text/javascript,Object.assign(process.stderr, { isTTY: true, columns: 100 })";

/** Each state of the bar that the command drew. */
function barsOf(args, input?) {
  const options = { encoding: "utf8", input } as const;
  const { status, stderr } = spawnSync(process.execPath, ["--import", AS_TERMINAL, bin, ...args], options);
  expect(status, stderr).toBe(0);
  const lines = stderr
    .split("\x1b[1G")
    .map((line) => stripVTControlCharacters(line.replace(/\p{Cc}[78]/gu, "")));
  return lines.filter(Boolean);
}

const BAR = /^([=-]{30} \d+% {2}((\d+[hms])+ left {2})?|working {2})(starting|credit|tables|\d of \d runs)$/;
const scenario = { vms: [{ workload: "memlat" }], schedulers: ["credit"], duration: "1ms" };

it("a sweep shows no time left until it has an estimate", () => {
  const file = tempFile("s.json", JSON.stringify({ scenario, seeds: 2 }));
  const bars = barsOf(["sweep", file, "--jobs", "1", "--out", join(tempFolder(), "out")]);
  expect(bars[0]).toBe(`${"-".repeat(30)} 0%  starting`);
  expect(bars.filter((bar) => !BAR.test(bar) || / 0% .*left/.test(bar))).toEqual([]);
});

it("nor does a replay of standard input", () => {
  const bars = barsOf(["replay", "-", "-s", "credit", "--input-format", "din"], "0 1000\n".repeat(1000));
  expect(bars.length).toBeGreaterThan(0);
  expect(bars.filter((bar) => !BAR.test(bar))).toEqual([]);
});
