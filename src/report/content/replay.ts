import { formatNanoseconds, SECOND } from "../../base/units.js";
import { findings } from "../../tables/findings.js";
import type { Results } from "../../tables/table.js";
import { distinct } from "../rows.js";
import { type Content, metadata, plural, REPEAT_FOLDER, rowsIn, writeYaml } from "./content.js";
import { replayFigures } from "./replay-figures.js";

const SCENARIO_FILE = `${REPEAT_FOLDER}.yaml`;

export function replayContent(results: Results): Content {
  const scenario = metadata<{ machine?: { name?: string }; seed?: number }>(results, "scenario");
  const runs = rowsIn(results, "runs");
  const vms = distinct(rowsIn(results, "vms"), ({ vm }) => vm);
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
      setup: writeYaml(SCENARIO_FILE, scenario),
      command: `regionsim replay ${SCENARIO_FILE} --out ${REPEAT_FOLDER}`,
      note: "Relative paths start from the folder where the replay ran.",
    },
  };
}
