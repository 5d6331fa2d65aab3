// Schemas for values as users write them: in YAML, in JSON, or as text after `key=`.
import * as z from "zod";
import { parseAddress, parseBytes, parseHertz, parseNanoseconds, parseNumber } from "./units.js";

export type Field<T> = z.ZodType<T, string | number>;

export interface Bounds {
  readonly min?: number;
  readonly max?: number;
  /** A lower bound that is itself refused. */
  readonly above?: number;
}

/** A value read by `parse`, which returns undefined for what it refuses. `expected` ends "Give ...". */
export function parsed<T>(parse: (text: string | number) => T | undefined, expected: string): Field<T> {
  const missingOrWrong = ({ input }: { input?: unknown }): string =>
    `${input === undefined ? "it is missing" : "it has the wrong form"}. Give ${expected}`;
  return z.union([z.string(), z.number()], { error: missingOrWrong }).transform((text, context) => {
    const value = parse(text);
    if (value !== undefined) return value;
    context.addIssue({ code: "custom", message: `${JSON.stringify(text)} is not valid. Give ${expected}` });
    return z.NEVER;
  });
}

function bounded(
  parse: (text: string | number) => number | undefined,
  kind: string,
  unit: string,
  { min = 0, max = Number.MAX_SAFE_INTEGER, above }: Bounds,
): Field<number> {
  const lower = above === undefined ? `at least ${min}` : `above ${above}`;
  const upper = max === Number.MAX_SAFE_INTEGER ? "" : ` and at most ${max}`;
  return parsed((text) => {
    const value = parse(text);
    if (value === undefined || value > max) return undefined;
    return (above === undefined ? value >= min : value > above) ? value : undefined;
  }, `${kind}, ${lower}${upper}${unit}`);
}

function parseWhole(text: string | number): number | undefined {
  const value = parseNumber(text);
  return Number.isInteger(value) ? value : undefined;
}

export const number = (bounds: Bounds = {}): Field<number> => bounded(parseNumber, "a number", "", bounds);

export const whole = (bounds: Bounds = {}): Field<number> =>
  bounded(parseWhole, "a whole number", "", bounds);

export const seed = (): Field<number> => whole({ max: 2 ** 32 - 1 });

/** In bytes. */
export const size = (bounds: Bounds = {}): Field<number> =>
  bounded(parseBytes, "a size such as 64B, 32KiB or 3MiB", " bytes", bounds);

/** In nanoseconds. */
export const duration = (bounds: Bounds = {}): Field<number> =>
  bounded(parseNanoseconds, "a time with its unit, such as 250us, 10ms or 2s", " ns", bounds);

/** In hertz. */
export const frequency = (): Field<number> =>
  bounded(parseHertz, "a frequency such as 3GHz", " Hz", { min: 1e6, max: 1e12 });

export const address = (): Field<bigint> => parsed(parseAddress, "a 64-bit address such as 0x7f0000");

/** Text, though YAML may have read it as a number. */
export const text = (): Field<string> => parsed((value) => `${value}` || undefined, "some text");

export function choice<const T extends string>(choices: readonly T[]): Field<T> {
  const find = (value: string | number): T | undefined =>
    choices.find((name) => name.toLowerCase() === `${value}`.trim().toLowerCase());
  return parsed(find, `one of: ${choices.join(", ")}`).meta({ examples: [...choices] });
}

export function flag(): z.ZodType<boolean, string | boolean> {
  const error = "it is neither true nor false. Give true or false";
  return z.union([z.boolean(), z.stringbool({ error })], { error });
}

/** An object that refuses unknown keys, and names the valid ones. */
export function object<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(", ");
  const remedy = keys ? `Valid keys are: ${keys}` : "Remove it, as there are no keys to set";
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `unknown key ${JSON.stringify(issue.keys[0])}. ${remedy}`
        : `it is ${issue.input === undefined ? "missing" : "not a mapping"}. Give keys and values, from: ${keys}`,
  });
}

export function list<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item, {
    error: (issue) =>
      issue.code === "invalid_type"
        ? `it is ${issue.input === undefined ? "missing" : "not a list"}. Give a list, such as [a, b]`
        : "the list is empty or too long. Check its entries",
  });
}
