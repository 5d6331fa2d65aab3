// The `over` option: which stock scheduler a layer runs on.
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { choose, type OptionsOf, type Spec, specSchema, splitSpec } from "../base/registry.js";
import type { BaseDefinition, BaseScheduler } from "./base-scheduler.js";
import { type CreditOptions, credit, creditOptions } from "./credit/credit.js";
import { credit2 } from "./credit2/credit2.js";
import type { Hypervisor } from "./hypervisor.js";
import { linux } from "./linux/linux.js";

const bases: readonly BaseDefinition[] = [credit, credit2, linux];

/** A layer takes credit's options as its own, since credit is the paper's base. */
export const baseOptions = {
  over: specSchema
    .superRefine((spec, context) => {
      try {
        choose("base scheduler", bases, spec);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue({ code: "custom", message: `${error.problem}. ${error.remedy}` });
      }
    })
    .prefault("credit")
    .describe(`The base scheduler: ${bases.map(({ name }) => name).join(", ")}; or as linux:cacheAware=true`),
  ...creditOptions,
};

export type BaseOptions = OptionsOf<typeof baseOptions>;

export function baseNamed(host: Hypervisor, spec: Spec): BaseScheduler {
  const { definition, options } = choose("base scheduler", bases, spec);
  return definition.create(host, options);
}

export function createBase(host: Hypervisor, options: BaseOptions): BaseScheduler {
  const defaults = field.object(creditOptions).parse({});
  const changed = (Object.keys(defaults) as (keyof CreditOptions)[]).filter(
    (key) => options[key] !== defaults[key],
  );
  const spec = splitSpec(options.over);
  const { definition, options: own } = choose("base scheduler", bases, spec);
  const stray = changed.find((key) => definition !== credit || key in spec);
  if (stray) {
    const problem = definition === credit ? "is given twice" : `is not an option of ${definition.name}`;
    throw new InputError(`credit's option ${stray} ${problem}`, "Leave it out");
  }
  return definition.create(host, {
    ...own,
    ...Object.fromEntries(changed.map((key) => [key, options[key]])),
  });
}
