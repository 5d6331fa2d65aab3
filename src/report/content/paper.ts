import { groupBy } from "../../base/collections.js";
import { shellWord } from "../../base/text.js";
import { plural } from "../../base/units.js";
import type { Results } from "../../tables/table.js";
import { type Content, metadata, REPEAT_FOLDER, rowsIn } from "./content.js";

export function paperContent(results: Results): Content {
  const claims = rowsIn(results, "claims");
  const byVerdict = groupBy(claims, ({ verdict }) => verdict);
  const [reproduced, direction, missed] = ["reproduced", "direction", "not-reproduced"].map(
    (verdict) => byVerdict.get(verdict)?.length ?? 0,
  );
  const calibrated = claims.filter(({ basis }) => basis === "calibrated").length;
  const isQuick = metadata<boolean>(results, "quick") === true;
  const words = [...(metadata<string[]>(results, "experiments") ?? []), ...(isQuick ? ["--quick"] : [])];
  return {
    title: "The paper's results, and the model's",
    subject: `Lee and Schwan, Region Scheduling, ASPLOS 2012.${isQuick ? " This is a quick run, with fewer points and seeds." : ""}`,
    answers: [
      {
        headline: `Of ${plural(claims.length, "claim")}, the model reproduces ${reproduced}, agrees only in direction with ${direction}, and does not reproduce ${missed}.`,
        reasons:
          calibrated > 0
            ? [
                `For ${calibrated} of them an input was fitted to that very number; their basis is "calibrated".`,
              ]
            : [],
      },
    ],
    figures: [],
    mainTable: "claims",
    repeat: { command: ["regionsim", "paper", ...words, "--out", REPEAT_FOLDER].map(shellWord).join(" ") },
  };
}
