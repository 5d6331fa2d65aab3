// What the filter hides: the start of each corpus program's stretch, recorded with it and without.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convert, generate, Kind, replay } from "../../dist/index.js";
import { instructionsAt, valueAt } from "../../dist/trace/batch.js";
import { FILTER } from "../../dist/trace/filter.js";
import { openTrace } from "../../dist/trace/reading/open.js";
import { makeInputs } from "../corpus/inputs.mjs";
import { chosenPrograms, deviation, record, runInCorpus } from "./recording.mjs";
import { SCALE } from "./timing.mjs";

const INSTRUCTIONS = 5e7 * SCALE;
const PAGE_BYTES = 4096;
/** Between two scans of access bits: about 10 us and 1 ms. */
const SCAN_INSTRUCTIONS = [30_000, 3_000_000];
const STAY_INSTRUCTIONS = [0, 100, 1000, FILTER.periodInstructions];
/** A filtered record may be placed this many instructions late. */
const SLACK = 4;

/**
 * Calls `visit` for each load and store outside the stack, which is what a scheduler could map to a cache.
 * @type {(path: string, visit: (page: number, instruction: number) => void) => Promise<void>}
 */
async function eachTouch(path, visit) {
  const trace = await openTrace(path);
  if (trace.type !== "memory") return;
  const stackStart = Number(trace.ranges?.find(({ kind }) => kind === "stack")?.start);
  let instruction = 0;
  for await (const batch of trace.threads[0].open()) {
    for (let at = 0; at < batch.length; at++) {
      if (batch.kind[at] < Kind.fetch && valueAt(batch, at) < stackStart)
        visit(Math.floor(valueAt(batch, at) / PAGE_BYTES), instruction);
      instruction += instructionsAt(batch, at);
    }
  }
  await trace.close();
}

/**
 * With the pages below `cut` on one cache and the rest on another: the stays on one side, each from its first touch
 * to its last. Also how many access bits the scans find set.
 * @param {string} path
 * @param {number} cut
 */
async function touchesOf(path, cut) {
  /** @type {{ first: number[], last: number[], side: boolean[] }} */
  const stays = { first: [], last: [], side: [] };
  /** @type {Map<number, number>} */
  const lastTouch = new Map();
  const bits = SCAN_INSTRUCTIONS.map(() => 0);
  await eachTouch(path, (page, instruction) => {
    const before = lastTouch.get(page) ?? -1;
    lastTouch.set(page, instruction);
    for (let at = 0; at < bits.length; at++)
      if (Math.floor(instruction / SCAN_INSTRUCTIONS[at]) > Math.floor(before / SCAN_INSTRUCTIONS[at]))
        bits[at]++;
    if (stays.side.at(-1) !== page < cut) {
      stays.side.push(page < cut);
      stays.first.push(instruction);
    }
    stays.last[stays.first.length - 1] = instruction;
  });
  return { stays, bits };
}

/** @type {(whole: string, filtered: string) => Promise<Record<string, string>>} */
async function hidden(whole, filtered) {
  /** @type {Set<number>} */
  const pages = new Set();
  await eachTouch(filtered, (page) => pages.add(page));
  const cut = [...pages].sort((a, b) => a - b)[pages.size >> 1];
  const [all, kept] = [await touchesOf(whole, cut), await touchesOf(filtered, cut)];
  const counts = STAY_INSTRUCTIONS.map(() => ({ stays: 0, unseen: 0 }));
  let next = 0;
  for (const [stay, first] of all.stays.first.entries()) {
    const last = all.stays.last[stay];
    while (kept.stays.last[next] < first - SLACK) next++;
    const match = kept.stays.side[next] === all.stays.side[stay] ? next : next + 1;
    const isSeen = kept.stays.first[match] <= last + SLACK;
    for (const [at, least] of STAY_INSTRUCTIONS.entries()) {
      if (last - first < least) continue;
      counts[at].stays++;
      counts[at].unseen += Number(!isSeen);
    }
  }
  return Object.fromEntries([
    ...SCAN_INSTRUCTIONS.map((length, at) => [`bits per ${length}`, deviation(kept.bits[at], all.bits[at])]),
    ["moves", `${kept.stays.first.length} of ${all.stays.first.length}`],
    ...STAY_INSTRUCTIONS.slice(1).map((least, at) => [
      `unseen stays of ${least}+`,
      `${counts[at + 1].unseen} of ${counts[at + 1].stays}`,
    ]),
  ]);
}

/** On Clovertown, CPU 2 shares its last cache with CPU 0. */
const NEIGHBOUR = { workload: "memlat:regions=1,size=3MiB", cpu: 2 };
/** Identity frames make the hardware ideal. The default has random frames, a prefetcher and a limit on bandwidth. */
const SETTINGS = {
  alone: { frames: "identity" },
  "beside memlat": { frames: "identity", vms: [NEIGHBOUR] },
  "default, beside": { vms: [NEIGHBOUR] },
};

/** @type {(trace: string, settings: Partial<import("../../dist/index.js").Scenario>) => Promise<Record<string, number>>} */
async function replayed(trace, { vms = [], ...settings }) {
  const { tables } = await replay({ schedulers: ["pinned"], ...settings, vms: [{ trace, cpu: 0 }, ...vms] });
  const vm = tables.vms.get(0);
  return { misses: Number(vm?.llc_misses), time: Number(vm?.cpu_s), moves: Number(vm?.microschedules) };
}

export async function benchFilter() {
  const programs = chosenPrograms().filter(({ threaded }) => !threaded);
  if (programs.length === 0) return;
  const folder = mkdtempSync(join(tmpdir(), "regionsim-bench-"));
  const [whole, filtered] = ["whole", "filtered"].map((name) => join(folder, `${name}.arrow`));
  const inputs = process.env.REGIONSIM_CORPUS ? join(process.env.REGIONSIM_CORPUS, "inputs") : folder;
  /** @type {Record<"errors" | "hidden", Record<string, Record<string, string>>>} */
  const rows = { errors: {}, hidden: {} };
  try {
    for (const program of programs) {
      makeInputs(program, inputs);
      const rest = [
        "--skip-instructions",
        `${program.skipInstructions}`,
        "--instructions",
        `${INSTRUCTIONS}`,
        "--",
        ...program.command,
      ];
      runInCorpus(record("--out", whole, ...rest), inputs);
      runInCorpus(record("--filter", "--out", filtered, ...rest), inputs);
      rows.errors[program.name] = {};
      for (const [label, settings] of Object.entries(SETTINGS)) {
        const [expected, measured] = [await replayed(whole, settings), await replayed(filtered, settings)];
        for (const figure of ["misses", "time"])
          rows.errors[program.name][`${figure} ${label}`] = deviation(measured[figure], expected[figure]);
      }
      rows.hidden[program.name] = await hidden(whole, filtered);
    }
    console.log(
      `\nFiltered against unfiltered, over ${INSTRUCTIONS} instructions. All should be within 0.5%.`,
    );
    console.table(rows.errors);
    console.log(
      "Access bits that scans find set, and moves between the lower and the upper half of the pages.",
    );
    console.table(rows.hidden);

    await generate("memlat:regions=2,size=1MiB", { out: whole, references: 3e6 });
    await convert(whole, filtered, { filter: true });
    const [all, kept] = [
      await replayed(whole, { schedulers: ["region:policy=static"] }),
      await replayed(filtered, { schedulers: ["region:policy=static"] }),
    ];
    console.log(
      `A replay of memlat with its two regions on two caches makes ${kept.moves} of its ${all.moves} micro-schedules.`,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
