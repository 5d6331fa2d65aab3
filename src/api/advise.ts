// The advisor: proposes static maps for one program, and replays them against credit.
import { column, ratio } from "../base/column.js";
import { identifyAll } from "../base/identity.js";
import { choose } from "../base/registry.js";
import type { TaskOptions } from "../base/task.js";
import { formatCount, SECOND } from "../base/units.js";
import { runScheduler } from "../runner/run-scheduler.js";
import { openGuests } from "../scenario/guests.js";
import {
  type Extensions,
  inputPaths,
  makePlan,
  type Plan,
  partOf,
  resolvedScenario,
} from "../scenario/plan.js";
import type { Guest } from "../scenario/process.js";
import type { Scenario } from "../scenario/scenario.js";
import { Sources } from "../scenario/sources.js";
import type { HypervisorScheduler } from "../schedulers/hypervisor.js";
import { schedulers } from "../schedulers/registry.js";
import type { VmRow } from "../simulation/measure/rows.js";
import { buildTable, type Results } from "../tables/table.js";
import { type MappedRange, proposeMaps, readTransitions } from "./advise-map.js";

export interface AdviseOptions extends TaskOptions, Omit<Extensions, "schedulers"> {}

/** For a workload that never ends. A static map needs no time to learn. */
const DEFAULT_DURATION_NS = SECOND;
/** A smaller speedup is none. */
const LEAST_SPEEDUP = 1.005;

export const ADVISE_COLUMNS = {
  advice: [
    column("vm", "text", "The VM's name"),
    column("beats_credit", "boolean", "Whether a map gains over 0.5%"),
    column("speedup", "real", "Of the best map that was replayed, over credit"),
    column("credit_llc_mpki", "real", "Last-level misses per 1000 instructions under credit"),
    column("llc_mpki", "real", "The same under the map"),
    column("microschedules_per_s", "real", "Moves under the map", "1/s"),
    column("microschedule_cycles", "real", "The machine's cost of a move"),
    column("break_even_cycles", "real", "The cost of a move at which the map's gain ends"),
    column("pages", "integer", "Pages that were loaded from or stored to"),
    column("mapped_pages", "integer", "Those that the map binds to a cache; the rest are global"),
  ],
  ranges: [
    column("start", "text", "The first address, in hexadecimal"),
    column("end", "text", "The address after the last"),
    column("cache", "integer", "The last-level cache that it is mapped to"),
    column("pages", "integer", "Pages that were touched in it"),
    column("reference_share", "real", "Its share of the loads and stores"),
    column("saving_share", "real", "Its share of the saved misses, estimated from a sample of lines"),
  ],
};

interface Outcome {
  readonly ranges: readonly MappedRange[];
  readonly plan: Plan;
  readonly row: VmRow;
  readonly speedup: number;
}

/**
 * Advises on a scenario with one VM, or the scenario file at a path. Its schedulers are not used.
 * The tables' `scenario` metadata replays the map against credit.
 */
export async function advise(scenario: Scenario | string, options: AdviseOptions = {}): Promise<Results> {
  const part = partOf(scenario);
  const given = makePlan([part], options);
  if (given.vms.length > 1) throw part.origin.at("vms").error("advise takes one VM", "Advise on each alone");
  const inputs = await identifyAll(inputPaths(given));
  const sources = new Sources(given.formats, options.signal);
  try {
    const [vm] = given.vms;
    if (await sources.schedule(vm.sources[0])) {
      throw vm.origin.at("trace").error("a scheduling trace has no pages to map", "Give a memory trace");
    }
    const [guest] = await openGuests(given, sources);
    const isEndless = guest.processes.every(({ endless }) => endless);
    const durationNs = given.durationNs ?? (isEndless ? given.warmupNs + DEFAULT_DURATION_NS : null);
    const plan = {
      ...given,
      durationNs,
      schedulers: [choose<HypervisorScheduler>("scheduler", schedulers, "credit")],
    };
    const { advice, ranges, chosen, warnings } = await compareMaps(plan, guest, sources, options);
    const metadata = { command: "advise", scenario: resolvedScenario(chosen), seed: plan.seed, inputs };
    const tables = {
      advice: buildTable(ADVISE_COLUMNS.advice, [advice], metadata),
      ranges: buildTable(ADVISE_COLUMNS.ranges, ranges, metadata),
    };
    return { tables, warnings: [...plan.warnings, ...warnings] };
  } finally {
    await sources.close();
  }
}

async function compareMaps(
  plan: Plan,
  guest: Guest,
  sources: Sources,
  task: TaskOptions,
): Promise<{ advice: object; ranges: readonly MappedRange[]; chosen: Plan; warnings: string[] }> {
  const { topology, warmupNs, loop } = plan;
  const baseline = await runScheduler(plan, 0, task, sources);
  const [credit] = baseline.rows.vms;
  if (credit.instructions === 0) {
    throw plan.vms[0].origin.error(
      "it ran no instructions after the warm-up",
      "Shorten the warm-up, or loop the trace",
    );
  }
  const warmShare = warmupNs / (warmupNs + credit.elapsed_s * SECOND);
  const extent = { instructions: credit.instructions / (1 - warmShare), loop };
  const transitions = await readTransitions(guest, topology, extent, task);
  const warnings = [...baseline.warnings];
  if (transitions.isFull) {
    const count = formatCount(transitions.instructions);
    warnings.push(`The map is drawn from the first ${count} instructions, and replayed on all.`);
  }

  let best: Outcome | undefined;
  // The first pass over a looped trace stands for all of the warm-up.
  const isCutShort = transitions.instructions < extent.instructions && warmupNs > 0 && loop;
  for (const ranges of proposeMaps(transitions, guest, topology, isCutShort ? 1 / 2 : warmShare)) {
    const mapped = { ...plan, schedulers: [...plan.schedulers, staticScheduler(ranges)] };
    const [row] = (await runScheduler(mapped, 1, task, sources)).rows.vms;
    const speedup = (ratio(row.instructions, row.elapsed_s) ?? 0) / (credit.instructions / credit.elapsed_s);
    if (speedup > (best?.speedup ?? 0)) best = { ranges, plan: mapped, row, speedup };
  }
  const winner = best && best.speedup > LEAST_SPEEDUP ? best : undefined;
  const advice = {
    vm: guest.name,
    beats_credit: winner !== undefined,
    speedup: best?.speedup ?? null,
    credit_llc_mpki: credit.llc_mpki,
    llc_mpki: best?.row.llc_mpki ?? null,
    microschedules_per_s: best?.row.microschedules_per_s ?? null,
    microschedule_cycles: topology.costCycles.microschedule,
    break_even_cycles: best ? breakEvenCycles(best) : null,
    pages: transitions.virtualPages.length,
    mapped_pages: best?.ranges.reduce((sum, { pages }) => sum + pages, 0) ?? null,
  };
  return { advice, ranges: winner?.ranges ?? [], chosen: winner?.plan ?? plan, warnings };
}

function staticScheduler(ranges: readonly MappedRange[]): Plan["schedulers"][number] {
  const map = ranges.map(({ start, end, cache }) => `${start}-${end}@${cache}`).join("+");
  const chosen = choose<HypervisorScheduler>("scheduler", schedulers, {
    name: "region",
    policy: "static",
    map,
  });
  return { ...chosen, label: "region:policy=static" };
}

/**
 * The time that the map gains, shared out over its moves. For one thread that never sleeps this is exact, as
 * its misses do not depend on the cost. Null if it never moves, or would lose even if moves were free.
 */
function breakEvenCycles({ plan: { topology }, row, speedup }: Outcome): number | null {
  const spareCycles = ratio((speedup - 1) * row.cpu_s * topology.clockHz, row.microschedules);
  const cycles = spareCycles === null ? -1 : topology.costCycles.microschedule + spareCycles;
  return cycles >= 0 ? cycles : null;
}
