import { describeAdvice } from "../../tables/advice-text.js";
import type { Results } from "../../tables/table.js";
import { type Content, metadata, REPEAT_FOLDER, rowsIn, writeYaml } from "./content.js";

const SCENARIO_FILE = `${REPEAT_FOLDER}.yaml`;

interface StoredScenario {
  readonly machine?: { readonly name?: string };
  readonly seed?: number;
}

export function adviseContent(results: Results): Content {
  const [advice] = rowsIn(results, "advice");
  const scenario = metadata<StoredScenario>(results, "scenario");
  return {
    title: `Advice on ${advice.vm}`,
    subject: `Machine ${scenario?.machine?.name}, seed ${scenario?.seed}.`,
    answers: [describeAdvice(advice)],
    figures: [],
    mainTable: "advice",
    repeat: scenario && {
      setup: writeYaml(SCENARIO_FILE, scenario),
      command: `regionsim replay ${SCENARIO_FILE} --out ${REPEAT_FOLDER}`,
      note: `This replays ${advice.beats_credit ? "the map against credit" : "credit alone"}. Relative paths start from the folder where advise ran.`,
    },
  };
}
