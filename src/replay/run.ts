import { log } from "../base/log.js";
import type { TaskOptions } from "../base/task.js";
import { openGuests } from "./guests.js";
import type { Plan } from "./plan.js";
import type { Run } from "./records.js";
import { Simulation } from "./simulation.js";
import { Sources } from "./sources.js";

/** Replays the plan under each of its schedulers in turn. A run's warnings include its readers'. */
export async function runPlan(plan: Plan, { signal, onProgress }: TaskOptions = {}): Promise<Run[]> {
  const sources = new Sources(plan.formats, signal);
  try {
    const guests = await openGuests(plan, sources);
    const runs: Run[] = [];
    for (const scheduler of plan.schedulers) {
      log.info({ scheduler: scheduler.label }, "run started");
      const simulation = new Simulation(plan, guests, scheduler);
      const run = await simulation.run(() => {
        signal?.throwIfAborted();
        const done = simulation.progress ?? sources.progress();
        const fraction = done === null ? null : (runs.length + done) / plan.schedulers.length;
        onProgress?.({ stage: scheduler.label, fraction });
      });
      log.info({ scheduler: scheduler.label, measuredS: run.measuredS }, "run finished");
      runs.push(run);
    }
    return runs.map((run) => ({ ...run, warnings: [...sources.warnings(), ...run.warnings] }));
  } finally {
    await sources.close();
  }
}
