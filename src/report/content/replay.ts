import { formatNanoseconds, plural, SECOND } from "../../base/units.js";
import { findings } from "../../tables/findings.js";
import { namesIn, spellOut, whoWon } from "../../tables/ranking-text.js";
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

/** The end of a default label that was too long to keep. */
const DIGEST = /\([0-9a-f]{8}\)$/;

/** A stored scheduler lists every default, which would lengthen its name in the new tables. So it keeps its label. */
function asTyped(spec: Readonly<Record<string, unknown>>, label: string): unknown {
  if (spec.label !== undefined) return spec;
  if (DIGEST.test(label)) return { ...spec, label };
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
  const names = namesIn(results.tables.vms);
  const baseline = names.schedulers.of(runs[0].scheduler);
  const why =
    runs.length > 1
      ? "Not every VM ran for long enough to have a speedup."
      : `Only ${baseline} was run, so there is no speedup.`;
  const measured = formatNanoseconds(Number(runs[0].elapsed_s) * SECOND);
  return {
    title: `Replay of ${vms.length === 1 ? names.vms.of(vms[0]) : plural(vms.length, "VM")}`,
    subject: [
      `Machine ${scenario?.machine?.name}, seed ${scenario?.seed}.`,
      `The baseline, ${baseline}, was measured for ${measured} of simulated time.`,
      ...spellOut(names),
    ].join(" "),
    whoWon: whoWon(results.tables.vms),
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
