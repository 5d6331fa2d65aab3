// What the study of real programs replays: each recording of the corpus alone, and mixes of four.
import { join } from "node:path";
import { range } from "../../dist/base/collections.js";
import { Random } from "../../dist/base/random.js";
import { PROGRAMS } from "../corpus/programs.mjs";

/** The schedulers' rules and constants were chosen on these. The other programs show whether that carries over. */
const TUNED_ON = ["pocketsphinx-steady", "pocketsphinx-read", "bzip2", "xz", "sqlite3", "glpsol"];
const MIXES = 10;
const MIX_SIZE = 4;
/** Of each program of a mix. One that is through starts again, so that the others keep their neighbour. */
const MIX_INSTRUCTIONS = 2.4e9;

/**
 * @typedef {object} Case
 * @property {string} name
 * @property {"tuning" | "other" | "mix"} group
 * @property {string[]} columns The schedulers beside credit, and `advise`.
 * @property {import("../../dist/index.js").Scenario} scenario
 */

/** @param {string} corpus @returns {Case[]} */
export function casesOf(corpus) {
  /** @param {string} name */
  const vmOf = (name) => ({ name, trace: join(corpus, `${name}.arrow`) });
  /** @type {Case[]} */
  const alone = PROGRAMS.map(({ name }) => ({
    name,
    group: TUNED_ON.includes(name) ? "tuning" : "other",
    columns: ["region", "adaptive", "advise"],
    scenario: { vms: [vmOf(name)] },
  }));
  const random = new Random(1);
  /** @type {Case[]} */
  const mixes = range(MIXES).map(() => {
    const left = PROGRAMS.filter(({ threaded }) => !threaded).map(({ name }) => name);
    const names = range(MIX_SIZE).flatMap(() => left.splice(random.below(left.length), 1));
    return {
      name: names.join(" + "),
      group: "mix",
      columns: ["region", "adaptive", "intensity"],
      scenario: { vms: names.map(vmOf), loop: true, instructions: MIX_INSTRUCTIONS },
    };
  });
  return [...alone, ...mixes];
}
