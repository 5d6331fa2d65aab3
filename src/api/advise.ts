// The advisor: proposes static maps for one program, and replays them against credit.
import { sum } from "simple-statistics";
import { groupBy } from "../base/collections.js";
import { ratio } from "../base/column.js";
import { identifyAll } from "../base/identity.js";
import { choose } from "../base/registry.js";
import type { TaskOptions } from "../base/task.js";
import { SECOND } from "../base/units.js";
import { runScheduler } from "../runner/run-scheduler.js";
import { describeModules } from "../scenario/extensions/load.js";
import { openGuests } from "../scenario/guests.js";
import {
  inputPaths,
  loadPlan,
  type OwnOptions,
  type Plan,
  partOf,
  resolvedScenario,
} from "../scenario/plan.js";
import type { Guest } from "../scenario/process.js";
import type { Scenario } from "../scenario/scenario.js";
import { Sources } from "../scenario/sources.js";
import type { HypervisorScheduler } from "../schedulers/hypervisor.js";
import { chooseScheduler } from "../schedulers/label.js";
import { writeMap } from "../schedulers/region/map-option.js";
import { schedulers } from "../schedulers/registry.js";
import type { RunRows } from "../simulation/measure/rows.js";
import { ADVISE_COLUMNS, type MappedRange } from "../tables/advise-columns.js";
import { type Measured, measuredIn, speedupOf, timeAt } from "../tables/speedup.js";
import { buildTable, type Results } from "../tables/table.js";
import { drawMaps } from "./advise-map.js";

export interface AdviseOptions extends TaskOptions, Omit<OwnOptions, "schedulers"> {}

/** For a workload that never ends. A static map needs no time to learn. */
const DEFAULT_DURATION_NS = SECOND;
/** A smaller speedup is none. */
const LEAST_SPEEDUP = 1.005;

/** A map, and the run that it gave. */
interface Outcome extends Measured {
  readonly ranges: readonly MappedRange[];
  readonly sides: RunRows["sides"];
  readonly plan: Plan;
  readonly speedup: number;
}

/**
 * Advises on a scenario with one VM, or the scenario file at a path. Its schedulers are not used.
 * The tables' `scenario` metadata replays the map against credit.
 */
export async function advise(scenario: Scenario | string, options: AdviseOptions = {}): Promise<Results> {
  const part = partOf(scenario);
  const given = await loadPlan([part], options);
  if (given.vms.length > 1) throw part.origin.at("vms").error("advise takes one VM", "Advise on each alone");
  const inputs = await identifyAll(inputPaths(given));
  const sources = new Sources(given.formats, options.signal);
  try {
    const [vm] = given.vms;
    // This comes first, since it decides how the trace is opened under --fast.
    const [guest] = await openGuests(given, sources);
    if (await sources.schedule(vm.sources[0])) {
      throw vm.origin.at("trace").error("a scheduling trace has no pages to map", "Give a memory trace");
    }
    const isEndless = guest.processes.every(({ endless }) => endless);
    const durationNs =
      given.durationNs ??
      (isEndless && given.instructions === null ? given.warmupNs + DEFAULT_DURATION_NS : null);
    const plan = {
      ...given,
      durationNs,
      schedulers: [choose<HypervisorScheduler>("scheduler", schedulers, "credit")],
    };
    const { advice, winner, warnings } = await compareMaps(plan, guest, sources, options);
    const metadata = {
      command: "advise",
      scenario: resolvedScenario(winner?.plan ?? plan),
      seed: plan.seed,
      inputs,
      ...describeModules(plan.extensions.modules),
    };
    const tables = {
      advice: buildTable(ADVISE_COLUMNS.advice, [advice], metadata),
      ranges: buildTable(ADVISE_COLUMNS.ranges, winner?.ranges ?? [], metadata),
      sides: buildTable(ADVISE_COLUMNS.sides, winner?.sides ?? [], metadata),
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
): Promise<{ advice: object; winner?: Outcome; warnings: readonly string[] }> {
  const baseline = await runScheduler(plan, 0, task, sources);
  const credit = measuredIn(baseline, 0);
  if (credit.row.instructions === 0) {
    throw plan.vms[0].origin.error(
      "it ran no instructions after the warm-up",
      "Shorten the warm-up, or loop the trace",
    );
  }
  const instructions = credit.course.instructions.at(-1) as number;
  const maps = await drawMaps({ guest, loop: plan.loop, task }, plan.topology, instructions);

  const outcomes: Outcome[] = [];
  const replayMap = async (ranges: readonly MappedRange[]): Promise<Outcome | undefined> => {
    if (ranges.length === 0) return undefined;
    const mapped = { ...plan, schedulers: [...plan.schedulers, staticScheduler(ranges)] };
    const run = await runScheduler(mapped, 1, task, sources);
    const own = measuredIn(run, 0);
    outcomes.push({
      ...own,
      ranges,
      sides: run.rows.sides,
      plan: mapped,
      speedup: speedupOf(own, credit).speedup ?? 0,
    });
    return outcomes.at(-1);
  };
  const staged = await replayMap(maps.staged);
  await replayMap(staged ? withoutLosingStages(staged, credit) : []);
  await replayMap(maps.together);

  const best: Outcome | undefined = outcomes.toSorted((a, b) => b.speedup - a.speedup)[0];
  const winner =
    best && best.speedup > LEAST_SPEEDUP ? { ...best, ranges: await maps.named(best.ranges) } : undefined;
  const stages = [...groupBy(best?.ranges ?? [], ({ stage }) => stage).values()];
  const advice = {
    vm: guest.name,
    beats_credit: winner !== undefined,
    speedup: best?.speedup ?? null,
    credit_llc_mpki: credit.row.llc_mpki,
    llc_mpki: best?.row.llc_mpki ?? null,
    microschedules_per_s: best?.row.microschedules_per_s ?? null,
    microschedule_cycles: plan.topology.costCycles.microschedule,
    break_even_cycles: best ? breakEvenCycles(best) : null,
    pages: maps.pages,
    mapped_pages: best ? Math.max(...stages.map((ranges) => sum(ranges.map(({ pages }) => pages)))) : null,
    stages: best ? stages.length : null,
  };
  return { advice, winner, warnings: baseline.warnings };
}

/** The maps were chosen on a model, so the replay has the last word. Empty if dropping stages would gain too little. */
function withoutLosingStages(outcome: Outcome, credit: Measured): MappedRange[] {
  const both = [outcome.course, credit.course];
  const first = Math.max(...both.map(({ instructions }) => instructions[0]));
  const last = Math.min(...both.map(({ instructions }) => instructions.at(-1) as number));
  const lossS = ([{ from_instruction, until_instruction }]: MappedRange[]): number => {
    const [from, until] = [Math.max(first, from_instruction), Math.min(last, until_instruction ?? last)];
    const [ownS, creditS] = both.map((course) =>
      from < until ? timeAt(course, until) - timeAt(course, from) : 0,
    );
    return Math.max(0, ownS - creditS);
  };
  const stages = [...groupBy(outcome.ranges, ({ stage }) => stage).values()];
  const isWorthIt = sum(stages.map(lossS)) > (LEAST_SPEEDUP - 1) * credit.row.elapsed_s;
  return isWorthIt ? stages.filter((ranges) => lossS(ranges) === 0).flat() : [];
}

function staticScheduler(ranges: readonly MappedRange[]): Plan["schedulers"][number] {
  const map = writeMap(
    ranges.map(({ from_instruction: from, until_instruction: until, ...range }) => ({
      ...range,
      from,
      until,
    })),
  );
  // Without a label, the tables would name the scheduler by its map.
  return chooseScheduler(schedulers, { name: "region", label: "advised map", policy: "static", map });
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
