import { identifyAll } from "../base/identity.js";
import type { TaskOptions } from "../base/task.js";
import { runPlan } from "../runner/run.js";
import { describeModules } from "../scenario/extensions/load.js";
import { inputPaths, loadPlan, type OwnOptions, partOf, resolvedScenario } from "../scenario/plan.js";
import type { Scenario } from "../scenario/scenario.js";
import { compare } from "../tables/compare.js";
import { REPLAY_COLUMNS, type ReplayTable } from "../tables/replay-columns.js";
import { buildTable, type Results } from "../tables/table.js";

export interface ReplayOptions extends TaskOptions, OwnOptions {}

/**
 * Replays a scenario, or the scenario file at a path, under each of its schedulers.
 * A list of scenarios is joined into one: all their VMs run together, and for any other key the last one wins.
 */
export async function replay(
  scenario: Scenario | string | readonly (Scenario | string)[],
  options: ReplayOptions = {},
): Promise<Results> {
  const plan = await loadPlan([scenario].flat().map(partOf), options);
  const runs = await runPlan(plan, options);
  // Inputs are hashed after the run has accepted them. A folder that was named by mistake could take hours to hash.
  const inputs = await identifyAll(inputPaths(plan));
  const { rows, warnings } = compare(
    runs.map((run, index) => ({ ...run, scheduler: plan.schedulers[index].label })),
  );
  const metadata = {
    command: "replay",
    scenario: resolvedScenario(plan),
    seed: plan.seed,
    inputs,
    ...describeModules(plan.extensions.modules),
  };
  const tables = Object.entries(REPLAY_COLUMNS).map(([name, columns]) => [
    name,
    buildTable(columns, rows[name as ReplayTable], metadata),
  ]);
  return { tables: Object.fromEntries(tables), warnings: [...plan.warnings, ...warnings] };
}
