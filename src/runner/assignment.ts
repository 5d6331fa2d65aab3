// A plan as plain data, from which any thread can plan one scheduler's run again.
import type { CompiledModule } from "../scenario/extensions/compile.js";
import type { Definitions } from "../scenario/extensions/exports.js";
import { runModules } from "../scenario/extensions/load.js";
import { makePlan, type Plan, partOf, resolvedScenario } from "../scenario/plan.js";
import type { Scenario } from "../scenario/scenario.js";

export interface Assignment {
  readonly scenario: Scenario;
  /** The schedulers' names in messages. */
  readonly labels: readonly string[];
  readonly modules: readonly CompiledModule[];
  readonly readerThreads: number;
}

export function assignmentOf(plan: Plan, readerThreads: number): Assignment {
  const labels = plan.schedulers.map(({ label }) => label);
  return { scenario: resolvedScenario(plan), labels, modules: plan.extensions.modules, readerThreads };
}

/**
 * Two schedulers that were typed differently can be equal once their defaults are filled in. A plan refuses
 * the same scheduler twice, so this one holds only that at `index`. The user's modules are run anew for it.
 */
export async function planAlone(
  { scenario, labels, modules }: Assignment,
  index: number,
  given?: Definitions,
): Promise<Plan> {
  const alone = { ...scenario, schedulers: scenario.schedulers?.slice(index, index + 1) };
  const plan = makePlan([partOf(alone)], await runModules(modules, given));
  return { ...plan, schedulers: [{ ...plan.schedulers[0], label: labels[index] }] };
}
