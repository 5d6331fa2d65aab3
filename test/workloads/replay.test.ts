import { join } from "node:path";
import { expect, test } from "vitest";
import measured from "../../scripts/profiles/measured.json" with { type: "json" };
import { cli, root, tempFile } from "../support.js";

function replay(...args) {
  const { status, stdout, stderr } = cli(["replay", ...args, "--json"]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

// scripts/check-profiles.mjs checks every program at every size.
test.each(["astar", "sphinx3"])("%s misses as measured in a cache of 5 MiB", (program) => {
  const machine = tempFile("machine.yaml", "caches: [{name: llc, size: 5MiB, ways: 16}]");
  const flags = ["-s", "pinned", "-m", machine, "--duration", "100ms", "--warmup", "20ms"];
  const [{ llc_mpki }] = replay("-w", `spec:program=${program}`, ...flags).vms;
  const target = measured.programs[program].mpki[measured.mpkiSizesMib.indexOf(5)];
  expect(Math.abs(llc_mpki / target - 1)).toBeLessThan(0.25);
});

test.each([
  ["libquantum", 1, 2],
  ["povray", 1, 2],
  ["namd", 6, 128],
  ["sphinx3", 6, 16],
])("regioning finds in %s from %d to %d regions of some size", (program, least, most) => {
  const flags = ["-s", "region:period=20ms", "--duration", "150ms", "--warmup", "0"];
  const found = replay("-w", `spec:program=${program}`, ...flags).regions.filter(
    ({ type, region, pages }) => ["local", "regular"].includes(type) && region !== null && pages >= 16,
  );
  const peak = Math.max(...found.map((a) => found.filter((b) => b.time_s === a.time_s).length));
  expect(peak).toBeGreaterThanOrEqual(least);
  expect(peak).toBeLessThanOrEqual(most);
});

test.each([
  ["media-alone", 1],
  ["media-consolidated", 5],
  ["raytrace-omnetpp", 2],
])("the scenario %s runs %d VMs under six schedulers", (name, count) => {
  const { runs, vms } = replay(join(root, `traces/${name}.yaml`), "--duration", "5ms", "--warmup", "0");
  expect(vms).toHaveLength(6 * count);
  expect(runs.map(({ llc_misses }) => llc_misses > 0)).toEqual(Array(6).fill(true));
});
