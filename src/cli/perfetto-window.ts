import { InputError } from "../base/errors.js";
import { partOf } from "../scenario/plan.js";
import type { Scenario } from "../scenario/scenario.js";
import { perfetto } from "../tables/formats/perfetto.js";

/** Refuses, before the long work, a replay whose timeline would be empty. */
export function checkPerfettoWindow(
  formats: readonly string[],
  scenarios: readonly (Scenario | string)[],
): void {
  if (!formats.includes(perfetto.name)) return;
  if (scenarios.some((scenario) => (partOf(scenario).value as Scenario | null)?.schedule)) return;
  throw new InputError(
    "--format perfetto draws the schedule table, which is filled only for a window of time",
    "Give --schedule too, such as --schedule 0s..50ms",
  );
}
