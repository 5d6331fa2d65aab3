// Keys may be written in any letter case. They take the schema's spelling before anything reads them.
import type { z } from "zod";

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The one of `names` that `key` stands for, if any. */
export function spelling(names: readonly string[], key: string): string | undefined {
  return names.includes(key) ? key : names.find((name) => name.toLowerCase() === key.toLowerCase());
}

/** A key that is there in two spellings keeps the second as it is, so that the schema refuses it. */
export function respell(schema: z.core.$ZodType, value: unknown): unknown {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (typeof value !== "object" || value === null) return value;
  if ("innerType" in def) return respell(def.innerType, value);
  if (def.type === "union")
    return def.options.reduce((each: unknown, option) => respell(option, each), value);
  if (!isMapping(value)) {
    return def.type === "array" ? (value as unknown[]).map((item) => respell(def.element, item)) : value;
  }
  if (def.type === "record") {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, respell(def.valueType, item)]),
    );
  }
  if (def.type !== "object") return value;
  const names = Object.keys(def.shape);
  const free = names.filter((name) => !(name in value));
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => {
      const name = names.includes(key) ? key : spelling(free, key);
      if (name === undefined) return [key, item];
      if (name !== key) free.splice(free.indexOf(name), 1);
      return [name, respell(def.shape[name], item)];
    }),
  );
}
