// How far `--fast` is from the exact model, in credit's time and in speedups. It times nothing, so the host may be busy.
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { replay } from "../../dist/index.js";
import { PROGRAMS } from "../corpus/programs.mjs";

/** @import { Scenario } from "../../dist/index.js" */

const TARGET = 0.02;

/** @param {number} share */
const percent = (share) => `${(100 * share).toFixed(2)}%`;

/**
 * @param {string} kind
 * @param {[name: string, scenario: Scenario][]} cases
 */
async function compare(kind, cases) {
  /** @type {Record<"time" | "misses" | "speedup", number[]>} */
  const errors = { time: [], misses: [], speedup: [] };
  let changedSigns = 0;
  for (const [name, scenario] of cases) {
    const [credit, ...exact] = (await replay(scenario)).tables.vms.toArray();
    const [estimate, ...fast] = (await replay({ ...scenario, fast: true })).tables.vms.toArray();
    const time =
      estimate.elapsed_s / Number(estimate.instructions) / (credit.elapsed_s / Number(credit.instructions)) -
      1;
    errors.time.push(time);
    errors.misses.push(estimate.llc_mpki - credit.llc_mpki);
    const speedups = exact.map(({ scheduler, speedup }, index) => {
      const error = fast[index].speedup / speedup - 1;
      errors.speedup.push(error);
      if (Math.abs(error) > TARGET && speedup > 1 !== fast[index].speedup > 1) changedSigns++;
      return `${scheduler} ${speedup.toFixed(3)} and ${fast[index].speedup.toFixed(3)}`;
    });
    console.log(
      `${name}: time ${percent(time)}, MPKI ${credit.llc_mpki.toFixed(2)} and ${estimate.llc_mpki.toFixed(2)}; ${speedups.join("; ")}`,
    );
  }
  const [time, misses, speedup] = Object.values(errors).map((values) => Math.max(...values.map(Math.abs)));
  const within = errors.speedup.filter((error) => Math.abs(error) <= TARGET).length;
  console.log(
    `${kind}, at worst: time ${percent(time)}, MPKI ${misses.toFixed(2)}, speedup ${percent(speedup)}. ` +
      `${within} of ${errors.speedup.length} speedups are within 2%, and ${changedSigns} of the rest change sign.\n`,
  );
}

export async function benchAccuracy() {
  const corpus = process.env.REGIONSIM_CORPUS;
  const traces = corpus ? PROGRAMS.map(({ name }) => join(corpus, `${name}.arrow`)).filter(existsSync) : [];
  const schedulers = ["credit", "region", "adaptive"];
  if (traces.length === 0) console.log("Skipped the real programs, which need REGIONSIM_CORPUS.");
  else
    await compare(
      "Real programs",
      traces.map((trace) => [basename(trace, ".arrow"), { vms: [{ trace }], schedulers }]),
    );

  const files = readdirSync(new URL("../../traces/profiles", import.meta.url));
  const programs = files.map((file) => basename(file, ".yaml")).filter((name) => name !== "example");
  // The first phase comes after a second, and what it found then has half a second to show.
  const window = { schedulers: ["credit", "region:policy=unify"], warmup: "1.1s", duration: "1.6s" };
  await compare(
    "SPEC-like programs",
    programs.map((name) => [name, { vms: [{ workload: `spec:program=${name}` }], ...window }]),
  );
}
