import { expect, it } from "vitest";
import { LineModel } from "../../src/analysis/advice/line-model.js";
import { rehearse } from "../../src/analysis/advice/rehearsal.js";
import { Sketcher } from "../../src/analysis/advice/sketch.js";
import { BatchBuilder, Kind } from "../../src/index.js";
import { loadPlan, partOf } from "../../src/scenario/plan.js";

const PAGES = 100;

/** The advisor's estimate of the misses for each page, when `lines` of each are read for the first time. */
async function missesPerPage(prefetcher, lines) {
  // The cache is so small that every line is sampled.
  const caches = [
    { name: "l1", size: "2KiB", ways: 8 },
    { name: "l2", size: "64KiB", ways: 16 },
  ];
  const scenario = { machine: { cpus: 1, caches, prefetcher }, vms: [{ workload: "memlat" }] };
  const { topology } = await loadPlan([partOf(scenario)], {});
  const batch = new BatchBuilder(PAGES * 64);
  for (let page = 0; page < PAGES; page++)
    for (const line of lines) batch.add(Kind.load, page * 4096 + line * 64, 0, 8, 1);

  let misses = 0;
  const timing = { cpi: 1, missCycles: 0, momentCycles: 1000, stretchCycles: 1e9 };
  const sketcher = new Sketcher(topology, timing, (sketch) => {
    misses += rehearse(sketch, new Map(), PAGES, { model: LineModel.empty(topology), cache: 0 }).misses;
  });
  sketcher.add(batch, 0, batch.length);
  sketcher.flush();
  return misses / PAGES;
}

const upwards = Array.from({ length: 64 }, (_, line) => line);
const shuffled = upwards.map((line) => (line * 29) % 64);
const streamer = { distance: 8, adjacentLine: false };

it.each([
  ["every line, without a prefetcher", false, upwards, 64],
  ["one line of each pair, if pairs are fetched", { streams: 0 }, shuffled, 32],
  ["three lines of a stream, and an eighth of the rest", streamer, upwards, 3 + 61 / 8],
  ["as much for a stream that runs downwards", streamer, upwards.toReversed(), 3 + 61 / 8],
  ["every line that a streamer cannot foresee", streamer, shuffled, 64],
])("the advisor's model misses %s", async (_, prefetcher, lines, expected) => {
  expect(await missesPerPage(prefetcher, lines)).toBeCloseTo(expected, 1);
});
