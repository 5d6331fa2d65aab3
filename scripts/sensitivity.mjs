// How far three of the main results move with one input at a time: the table in docs/fidelity.md.
// Usage, after npm run build: node scripts/sensitivity.mjs DIR. It resumes from DIR.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse, stringify } from "yaml";
import { sweep } from "../dist/index.js";
import { rowsOf } from "../dist/tables/table.js";

const [out] = process.argv.slice(2);
if (out === undefined) {
  console.error("Usage: node scripts/sensitivity.mjs DIR");
  process.exit(2);
}

/** Writes sphinx3's profile with its scans alone, and gives its path. */
function untiedSphinx() {
  const profile = parse(readFileSync(new URL("../traces/profiles/sphinx3.yaml", import.meta.url), "utf8"));
  const [phase] = profile.phases;
  phase.accesses = phase.accesses.filter(
    (/** @type {{ pattern: string }} */ { pattern }) => pattern === "stream",
  );
  const path = resolve(out, "sphinx3-untied.yaml");
  mkdirSync(out, { recursive: true });
  writeFileSync(path, stringify(profile));
  return path;
}

const MEMLAT = "memlat:regions=2,size=3MiB,visit=16384";

const RESULTS = {
  "by-hand": {
    workload: MEMLAT,
    scheduler: "region:policy=static,rules=paper",
    warmup: "70ms",
    duration: "110ms",
  },
  found: { workload: MEMLAT, scheduler: "region:rules=paper", warmup: "2.5s", duration: "3.5s" },
  sphinx3: {
    workload: "spec:program=sphinx3",
    scheduler: "region:policy=unify,rules=paper",
    warmup: "1.1s",
    duration: "2.1s",
  },
};
const ALL = Object.keys(RESULTS);

/** @param {number} cycles */
const latency = (cycles) => ({ "machine.memory.latency": cycles, "machine.memory.remoteLatency": cycles });
/**
 * @param {string} option
 * @param {string | number} value
 */
const workload = (option, value) => ({ [`vms.app.workload.${option}`]: value });

/**
 * @param {string} name
 * @param {Record<string, unknown>} paths What it sets in the scenario.
 * @param {string[]} results The results that it is run for.
 */
const variant = (name, paths, results = ALL) => ({ name, paths, results });

const VARIANTS = [
  variant("Defaults", {}),
  variant("Ideal hardware", { hardware: "ideal" }, ["by-hand", "sphinx3"]),
  variant("No prefetcher", { "machine.prefetcher": false }, ["by-hand", "sphinx3"]),
  variant("Huge pages", { frames: "huge" }, ["by-hand"]),
  variant("LRU in the L2", { "machine.caches.l2.replacement": "lru" }, ["by-hand"]),
  variant("Memory of 10 GB/s", { "machine.bandwidth.memory": "10GB/s" }, ["by-hand"]),
  ...[200, 450].map((cycles) => variant(`Memory latency of ${cycles} cycles`, latency(cycles), ["by-hand"])),
  variant("q of 640us", { "schedulers.1.q": "640us" }, ["sphinx3"]),
  variant("q of 2.5ms", { "schedulers.1.q": "2.5ms" }, ["found"]),
  variant(
    "Without the access that ties a table's pages",
    { "vms.app.workload": { name: "spec", profile: untiedSphinx() } },
    ["sphinx3"],
  ),
  ...[0.25, 4].map((scale) =>
    variant(`Phases ${scale} times as long`, workload("phaseScale", scale), ["sphinx3"]),
  ),
];

/** @type {Record<string, string>} */
const cells = {};
for (const [result, { workload, scheduler, ...times }] of Object.entries(RESULTS)) {
  const cases = VARIANTS.filter(({ results }) => results.includes(result)).map(({ name, paths }) => ({
    name,
    ...paths,
  }));
  const scenario = {
    machine: "clovertown",
    vms: [{ name: "app", workload }],
    schedulers: ["credit", scheduler],
    ...times,
  };
  const { tables } = await sweep({ scenario, grid: { variant: { cases } } }, { out: join(out, result) });
  for (const row of rowsOf(tables.vms).filter((each) => each.scheduler !== "credit")) {
    cells[`${result} ${row.variant}`] =
      `${Number(row.speedup).toFixed(2)} (${Math.round(Number(row.microschedules_per_s))})`;
  }
}

console.log("| Change | memlat, by hand | memlat, found | sphinx3 |\n|---|---:|---:|---:|");
for (const { name } of VARIANTS) {
  console.log(`| ${[name, ...ALL.map((result) => cells[`${result} ${name}`] ?? "")].join(" | ")} |`);
}
