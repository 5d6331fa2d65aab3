// A scheduler's name in tables and figures: its `label` option, or else what the user typed.
import { createHash } from "node:crypto";
import * as z from "zod";
import * as field from "../base/fields.js";
import { spelling } from "../base/letter-case.js";
import type { Origin } from "../base/origin.js";
import { type Chosen, choose, type Definition, labelOf, type Spec, splitSpec } from "../base/registry.js";

/** A default label of up to this many characters stays as typed, since scripts find rows by it. */
const LONGEST_AS_TYPED = 120;
const LONGEST_VALUE = 16;
const SHORTENED_LENGTH = 48;
const DIGEST_DIGITS = 8;

/** Every scheduler takes this option. YAML reads a label such as `true` or `2` as something other than text. */
export const labelOption = {
  label: z
    .preprocess((value) => (typeof value === "boolean" ? `${value}` : value), field.text())
    .refine((label) => label.trim() !== "", "it is blank. Give some text")
    .optional()
    .describe("Its name in tables and figures"),
};

/** The start of a long label without its long values, and a digest of all of it to keep such labels apart. */
function shortened(spec: Spec): string {
  const { name, ...options } = splitSpec(spec);
  let start = name;
  for (const [index, [key, value]] of Object.entries(options).entries()) {
    const isBrief = typeof value !== "object" && `${value}`.length <= LONGEST_VALUE;
    const longer = `${start}${index === 0 ? ":" : ","}${key}=${isBrief ? value : "..."}`;
    if (longer.length > SHORTENED_LENGTH) {
      start += "...";
      break;
    }
    start = longer;
  }
  return `${start}(${createHash("sha256").update(labelOf(spec)).digest("hex").slice(0, DIGEST_DIGITS)})`;
}

/** The `label` that the spec sets, in any letter case. */
export function givenLabel(spec: Spec): string | undefined {
  const options = splitSpec(spec);
  const label = options[spelling(Object.keys(options), "label") ?? "label"];
  return label === undefined ? undefined : `${label}`;
}

export function schedulerLabel(spec: Spec): string {
  const typed = labelOf(spec);
  return givenLabel(spec) ?? (typed.length <= LONGEST_AS_TYPED ? typed : shortened(spec));
}

/** As `choose`, with the `label` option. A scheduler receives that option only if it declares one itself. */
export function chooseScheduler<D extends Definition>(
  definitions: readonly D[],
  spec: Spec,
  origin?: Origin,
): Chosen<D> {
  const chosen = choose("scheduler", definitions, spec, origin, labelOption);
  return { ...chosen, label: schedulerLabel(spec) };
}
