// Replays each profile alone on caches of five sizes, and prints its misses beside the measured ones.
// Usage, after a build: node scripts/check-profiles.mjs [NAME ...]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sum } from "simple-statistics";
import { presets } from "../dist/machine/presets.js";
import measured from "./profiles/measured.json" with { type: "json" };

const SIZES_MIB = [2.5, 5, 7.5, 10, 12.5];
const TOLERANCE = { relative: 0.25, mpki: 0.3 };
/** Both are read from the timeline of one run. */
const WINDOWS_S = { cold: [0, 1], warm: [0.3, 1] };

const bin = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "regionsim-profiles-"));

/** On Clovertown with another size of last-level cache. */
function replayedMpki(name, mib) {
  const machine = structuredClone(presets.get("clovertown"));
  machine.caches.at(-1).size = `${mib}MiB`;
  const file = join(folder, "machine.json");
  writeFileSync(file, JSON.stringify(machine));
  const flags = [
    "-s",
    "pinned",
    "-m",
    file,
    "--duration",
    `${WINDOWS_S.warm[1]}s`,
    "--warmup",
    "0",
    "--json",
  ];
  const output = execFileSync(process.execPath, [bin, "replay", "-w", `spec:program=${name}`, ...flags]);
  const { timeline } = JSON.parse(output);
  const within = ([from, to]) => {
    const middle = (row) => row.time_s - row.interval_s / 2;
    const rows = timeline.filter((row) => middle(row) > from && middle(row) < to);
    return (1000 * sum(rows.map((row) => row.llc_misses))) / sum(rows.map((row) => row.instructions));
  };
  return { cold: within(WINDOWS_S.cold), warm: within(WINDOWS_S.warm) };
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measured.programs);
const worst = { cold: 0, warm: 0 };
try {
  console.log(`| Program | ${SIZES_MIB.map((mib) => `${mib} MiB`).join(" | ")} |`);
  console.log(`|---|${"---:|".repeat(SIZES_MIB.length)}`);
  for (const name of names) {
    const cells = SIZES_MIB.map((mib) => {
      const replayed = replayedMpki(name, mib);
      const target = measured.programs[name].mpki[measured.mpkiSizesMib.indexOf(mib)];
      const allowed = Math.max(TOLERANCE.relative * target, TOLERANCE.mpki);
      for (const window of Object.keys(worst)) {
        worst[window] = Math.max(worst[window], Math.abs(replayed[window] - target) / allowed);
      }
      return `${replayed.warm.toFixed(2)} / ${target.toFixed(2)}`;
    });
    console.log(`| ${name} | ${cells.join(" | ")} |`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
for (const [window, share] of Object.entries(worst)) {
  console.log(`The worst ${window} error is ${Math.round(100 * share)}% of what is allowed.`);
  if (!(share <= 1)) process.exitCode = 1;
}
