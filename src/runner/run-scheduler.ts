import { log } from "../base/log.js";
import type { TaskOptions } from "../base/task.js";
import { openGuests } from "../scenario/guests.js";
import type { Plan } from "../scenario/plan.js";
import { Sources } from "../scenario/sources.js";
import { guarded } from "../schedulers/own/guard.js";
import type { Run } from "../simulation/measure/rows.js";
import { Simulation } from "../simulation/simulation.js";

/**
 * Replays the plan under its scheduler at `index`. The warnings of the trace readers join those of the run.
 * It opens and closes the traces itself, unless the caller passes `shared` ones.
 */
export async function runScheduler(
  plan: Plan,
  index: number,
  task: TaskOptions,
  shared?: Sources,
  readerThreads = 0,
): Promise<Run> {
  const chosen = plan.schedulers[index];
  const isOwn = plan.extensions.schedulers.includes(chosen.definition);
  const scheduler = isOwn ? { ...chosen, definition: guarded(chosen.definition, chosen.label) } : chosen;
  const sources = shared ?? new Sources(plan.formats, task.signal, readerThreads);
  try {
    log.info({ scheduler: scheduler.label }, "run started");
    const simulation = new Simulation(plan, await openGuests(plan, sources), scheduler);
    const run = await simulation.run(() => {
      task.onProgress?.({ stage: scheduler.label, fraction: simulation.progress ?? sources.progress() });
      task.signal?.throwIfAborted();
    });
    log.info({ scheduler: scheduler.label, measuredS: run.measuredS }, "run finished");
    return { ...run, warnings: [...sources.warnings(), ...run.warnings] };
  } finally {
    if (!shared) await sources.close();
  }
}
