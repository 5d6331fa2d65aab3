import { shellWord } from "../../base/text.js";
import { plural } from "../../base/units.js";
import type { Results, Row } from "../../tables/table.js";
import { type Content, metadata, REPEAT_FOLDER, rowsIn } from "./content.js";

const NO_EVIDENCE = {
  calibrated: "had an input fitted to that very number",
  "by-construction": "could not come out otherwise",
  assumed: "rested on an assumption that decides the result",
};

const count = (claims: readonly Row[], column: string, value: string): number =>
  claims.filter((claim) => claim[column] === value).length;

function verdicts(claims: readonly Row[]): string {
  const [reproduced, direction, missed] = ["reproduced", "direction", "not-reproduced"].map((verdict) =>
    count(claims, "verdict", verdict),
  );
  return `the model reproduces ${reproduced}, agrees only in direction with ${direction}, and does not reproduce ${missed}`;
}

/** The headline counts only the claims that could have failed. */
function answerOf(claims: readonly Row[]): Content["answers"][number] {
  if (claims.some(({ evidence }) => evidence === undefined)) {
    const reason =
      "This table does not say which of them could have failed. Run regionsim paper again to learn that.";
    return { headline: `Of ${plural(claims.length, "claim")}, ${verdicts(claims)}.`, reasons: [reason] };
  }
  const tests = claims.filter(({ evidence }) => evidence === "test");
  const numbered = tests.filter(({ has_number }) => has_number);
  const revised = count(tests, "rules", "revised");
  const others = Object.entries(NO_EVIDENCE)
    .filter(([evidence]) => count(claims, "evidence", evidence) > 0)
    .map(([evidence, why]) => `${count(claims, "evidence", evidence)} ${why}`);
  return {
    headline:
      tests.length > 0
        ? `Of ${plural(tests.length, "claim")} that could have failed, ${verdicts(tests)}.`
        : "None of these claims is a test of the model.",
    reasons: [
      numbered.length > 0 &&
        `The paper gives a number for ${numbered.length} of them; of those, ${verdicts(numbered)}.`,
      revised > 0 &&
        `For ${revised} of them the region scheduler ran under its revised rules, not the paper's.`,
      others.length > 0 && `Not counted, as they are no evidence: ${others.join("; ")}.`,
    ].filter((reason) => reason !== false),
  };
}

export function paperContent(results: Results): Content {
  const isQuick = metadata<boolean>(results, "quick") === true;
  const words = [...(metadata<string[]>(results, "experiments") ?? []), ...(isQuick ? ["--quick"] : [])];
  return {
    title: "The paper's results, and the model's",
    subject: `Lee and Schwan, Region Scheduling, ASPLOS 2012.${isQuick ? " This is a quick run, with fewer points and seeds." : ""}`,
    answers: [answerOf(rowsIn(results, "claims"))],
    figures: [],
    mainTable: "claims",
    repeat: { command: ["regionsim", "paper", ...words, "--out", REPEAT_FOLDER].map(shellWord).join(" ") },
  };
}
