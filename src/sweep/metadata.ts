// The metadata of a sweep's tables. Nothing in it depends on the runner or the output folder, so the same
// sweep always gives the same bytes.
import { describeModules } from "../scenario/extensions/load.js";
import type { Scenario } from "../scenario/scenario.js";
import type { SweepFile } from "./file.js";
import type { Grid, Setting } from "./grid.js";
import { modelVersion } from "./key.js";

function resolved({ points: [{ jobs }] }: Setting): Scenario {
  const schedulers = jobs.flatMap(({ scenario }) => scenario.schedulers ?? []);
  return { ...jobs[0].scenario, schedulers, seed: undefined };
}

/** The dotted paths, with their values, that turn `from` into `to`. */
function differences(from: unknown, to: unknown, path: readonly string[] = []): [string, unknown][] {
  if (from === to) return [];
  const [before, after] = [from, to] as Record<string, unknown>[];
  const alike = [from, to].every((value) => typeof value === "object" && value !== null);
  if (!alike || before.length !== after.length || Array.isArray(from) !== Array.isArray(to)) {
    return [[path.join("."), to ?? null]];
  }
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    differences(before[key], after[key], [...path, key]),
  );
}

export function metadataOf(file: SweepFile, { settings, inputs, extensions }: Grid): Record<string, unknown> {
  const seeds = settings[0].points.map(({ seed }) => seed);
  const scenario = resolved(settings[0]);
  const baselineAs = (form: "typed" | "cell"): object =>
    file.baseline.size === 0
      ? {}
      : { baseline: Object.fromEntries([...file.baseline].map(([axis, step]) => [axis, step[form]])) };
  return {
    command: "sweep",
    sweep: {
      scenario: file.scenario.value,
      grid: file.grid,
      seeds,
      tables: file.tables,
      ...baselineAs("typed"),
    },
    scenario,
    settings: settings.map((setting) => Object.fromEntries(differences(scenario, resolved(setting)))),
    axes: file.axes.map(({ column }) => column.name),
    seeds,
    inputs,
    ...describeModules(extensions.flatMap(({ modules }) => modules)),
    model_version: modelVersion(),
    // With these a reader finds each row's scenario and baseline again.
    setting_values: settings.map(({ cells }) => file.axes.map(({ column }) => cells[column.name])),
    ...baselineAs("cell"),
  };
}
