// Result folders for the report's tests.

import { join } from "node:path";
import { replay } from "../../src/api/replay.js";
import { column } from "../../src/base/column.js";
import { storeFigures } from "../../src/report/stored-figures.js";
import { writeResults } from "../../src/tables/folder.js";
import { SUMMARY_COLUMNS, summarise } from "../../src/tables/summary.js";
import { buildTable } from "../../src/tables/table.js";
import { sampleFigures } from "./samples.js";

export const AWKWARD_NAMES = ["<script>", `</title></svg><img src=x> it's "$(echo no)" \`x\` \\ & END`];

let replayed: Promise<unknown> | undefined;

export async function replayFolder(folder) {
  replayed ??= replay({
    vms: [
      { name: AWKWARD_NAMES[0], workload: "memlat:regions=2,size=64KiB,visit=4096" },
      { name: AWKWARD_NAMES[1], workload: "memlat:regions=1,size=16KiB" },
    ],
    schedulers: ["credit", "region:period=1ms,phase=200us,scan=200us,balance=500us"],
    duration: "4ms",
    interval: "200us",
    schedule: { start: "2ms", end: "3ms" },
  });
  await writeResults(await replayed, folder);
  return folder;
}

/** The tables of a sweep in which `speedup(setting, seed)` is the speedup of the one VM under "region". */
export function sweepResults(axes, settings, speedup, seeds = [1, 2, 3]) {
  const rows = settings.flatMap((setting) => {
    const runs = ["credit", "region"].flatMap((scheduler) =>
      seeds.map((seed) => ({
        scheduler,
        geomean_speedup: scheduler === "credit" ? 1 : speedup(setting, seed),
      })),
    );
    const vms = runs.map(({ scheduler, geomean_speedup: gain }) => ({
      scheduler,
      vm: AWKWARD_NAMES[0],
      speedup: gain,
      llc_mpki: 20 / gain,
    }));
    return summarise(runs, vms).map((row) => ({ ...setting, ...row }));
  });
  const metadata = { command: "sweep", axes: axes.map(({ name }) => name), seeds };
  return { tables: { summary: buildTable([...axes, ...SUMMARY_COLUMNS], rows, metadata) }, warnings: [] };
}

export const SIZE = column("size", "integer", "", "B");
export const VISIT = column("visit", "integer", "");

/** Made-up claims, one experiment with stored figures, and one with none. */
export async function paperFolder(folder) {
  const names = ["claim", "section", "paper", "model", "verdict", "basis", "note", "experiment"];
  const claims = [
    [
      "Unifying two caches gains",
      "5.2",
      "up to 45%",
      "40% (38% to 42%)",
      "reproduced",
      "predicted",
      null,
      "unification",
    ],
    [
      "Small regions lose",
      "5.2",
      "a loss",
      "-70%",
      "direction",
      "predicted",
      "A note on <b>why</b>.",
      "unification",
    ],
    ["Moves cost little", "5.1", "1.5%", "1.5%", "reproduced", "calibrated", null, "overhead"],
    [
      "A tiny program gains",
      "5.2",
      "over 50%",
      "0%",
      "not-reproduced",
      "predicted",
      "It fits in L1.",
      "overhead",
    ],
  ].map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
  const columns = names.map((name) => column(name, "text", name));
  await writeResults(
    { tables: { claims: buildTable(columns, claims, { command: "paper", quick: true }) }, warnings: [] },
    folder,
  );
  await storeFigures(join(folder, "unification"), {
    title: "Cache unification",
    text: ["What was run."],
    figures: sampleFigures(),
  });
  await replayFolder(join(folder, "unification", "run"));
  const sizes = [1, 2, 4, 8].map((mib) => ({ size: mib * 2 ** 20 }));
  await writeResults(
    sweepResults([SIZE], sizes, ({ size }, seed) => 2 ** 21 / size + seed / 50),
    join(folder, "overhead", "sizes"),
  );
  return folder;
}
