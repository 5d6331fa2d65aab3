import { formatNanoseconds, plural, SECOND } from "../../base/units.js";
import { findings } from "../../tables/findings.js";
import type { Results } from "../../tables/table.js";
import { distinct } from "../rows.js";
import { type Content, metadata, REPEAT_FOLDER, rowsIn, writeYaml } from "./content.js";
import { replayFigures } from "./replay-figures.js";

const SCENARIO_FILE = `${REPEAT_FOLDER}.yaml`;

interface StoredScenario {
  readonly machine?: { readonly name?: string };
  readonly seed?: number;
  readonly schedulers?: readonly Readonly<Record<string, unknown>>[];
}

/** A stored scheduler lists every default, which would lengthen its name in the new tables. So its label serves, if it can. */
function asTyped(spec: Readonly<Record<string, unknown>>, label: string): unknown {
  const isPlain = (value: unknown): boolean => typeof value !== "object" && !`${value}`.includes(",");
  return Object.values(spec).every(isPlain) ? label : spec;
}

export function replayContent(results: Results): Content {
  const scenario = metadata<StoredScenario>(results, "scenario");
  const runs = rowsIn(results, "runs");
  const vms = distinct(rowsIn(results, "vms"), ({ vm }) => vm);
  const schedulers = scenario?.schedulers?.map((spec, at) =>
    runs[at] ? asTyped(spec, `${runs[at].scheduler}`) : spec,
  );
  const answers = findings(results.tables);
  const why =
    runs.length > 1
      ? "No VM ran for long enough to have a speedup."
      : `Only ${runs[0].scheduler} was run, so there is no speedup.`;
  const measured = formatNanoseconds(Number(runs[0].elapsed_s) * SECOND);
  return {
    title: `Replay of ${vms.length === 1 ? vms[0] : plural(vms.length, "VM")}`,
    subject: `Machine ${scenario?.machine?.name}, seed ${scenario?.seed}. The baseline, ${runs[0].scheduler}, was measured for ${measured} of simulated time.`,
    answers: answers.length > 0 ? answers : [{ headline: why, reasons: [] }],
    figures: replayFigures(results),
    mainTable: "vms",
    repeat: scenario && {
      setup: writeYaml(SCENARIO_FILE, { ...scenario, schedulers }),
      command: `regionsim replay ${SCENARIO_FILE} --out ${REPEAT_FOLDER}`,
      note: "Relative paths start from the folder where the replay ran.",
    },
  };
}
