// The run that a point's speedups are taken against. It is chosen when the tables are made and is no part of a
// run's key, so choosing another repeats no run.
import { someNames } from "../base/text.js";
import type { Run } from "../simulation/measure/rows.js";
import type { Baseline } from "../tables/compare.js";
import { entriesOf } from "../tables/program-kinds.js";
import type { StoredScenario } from "../tables/stored-scenario.js";
import type { SweepFile } from "./file.js";
import type { Grid, Point, Setting } from "./grid.js";
import type { Store } from "./store.js";

type Finder = (setting: Setting, point: Point, own: Run) => Baseline & { readonly warnings: string[] };

/** The keys of a VM that decide which instructions it runs. */
const PROGRAM_KEYS = ["trace", "format", "workload", "processes", "tasks"];

/** What each VM of a run ran, by its name. Options count as text, in any order. */
function programsOf({ jobs: [{ scenario }] }: Point, run: Run): Map<string, string> {
  const names = run.rows.vms.map(({ vm }) => vm);
  const canonical = (_key: string, value: unknown): unknown => {
    if (typeof value !== "object" || value === null) return value === undefined ? value : `${value}`;
    return Array.isArray(value) ? value : Object.fromEntries(Object.entries(value).sort());
  };
  const programs = entriesOf(scenario as StoredScenario, names).map((vm = {}) =>
    JSON.stringify(
      PROGRAM_KEYS.map((key) => (vm as Record<string, unknown>)[key]),
      canonical,
    ),
  );
  return new Map(names.map((name, at) => [name, programs[at]]));
}

export function baselineFinder({ baseline }: SweepFile, { settings }: Grid, store: Store): Finder {
  if (baseline.size === 0) return (_setting, _point, own) => ({ run: own, warnings: [] });
  const named = Object.fromEntries([...baseline].map(([axis, { cell }]) => [axis, cell]));
  const byCells = new Map(settings.map((setting) => [JSON.stringify(setting.cells), setting]));

  return (setting, point, own) => {
    // On the axes that the baseline does not name, it has the point's own values.
    const { points } = byCells.get(JSON.stringify({ ...setting.cells, ...named })) as Setting;
    const partner = points[setting.points.indexOf(point)];
    const runs = partner.jobs.map(({ key }) => store.read(key));
    const [run] = runs;
    if (!run || runs.includes(undefined)) {
      return { warnings: ["The baseline's point failed, so there are no speedups."] };
    }
    const [programs, before] = [programsOf(point, own), programsOf(partner, run)];
    const absent = [...programs.keys()].filter((vm) => !before.has(vm));
    const otherPrograms = [...programs.keys()].filter(
      (vm) => before.has(vm) && before.get(vm) !== programs.get(vm),
    );
    const warnings = [
      absent.length > 0 &&
        `The baseline has no VM named ${someNames(absent)}, so there is no speedup for that name.`,
      otherPrograms.length > 0 &&
        `The speedup of ${someNames(otherPrograms)} compares unlike work: the baseline runs another program, or ` +
          "has other options for it. The figure is only the ratio of their instructions per second.",
    ];
    return { run, otherPrograms, warnings: warnings.filter((warning) => warning !== false) };
  };
}
