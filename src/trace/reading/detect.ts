import { InputError } from "../../base/errors.js";
import { spelling } from "../../base/letter-case.js";
import { type Chosen, choose, type Spec, splitSpec } from "../../base/registry.js";
import type { Source } from "../bytes/source.js";
import type { MemoryFormat } from "../format.js";
import type { SchedulingFormat } from "../scheduling/format.js";

export type Format = MemoryFormat | SchedulingFormat;

const namesOf = (formats: readonly Format[]): string[] => [...new Set(formats.map(({ name }) => name))];

/** Those that fit `head` best, if any fits. */
function bestFits(formats: readonly Format[], head: Uint8Array): Format[] {
  const matches = formats.map((format) => format.detect(head));
  const best = matches.includes("certain") ? "certain" : "possible";
  return formats.filter((_format, index) => matches[index] === best);
}

/** The formats that `spec` could mean, with its options checked. A memory and a scheduling one may share a name. */
export function namedFormats(formats: readonly Format[], spec: Spec): Chosen<Format>[] {
  const { name, ...given } = splitSpec(spec);
  const named = formats.filter((format) => format.name.toLowerCase() === name.toLowerCase());
  if (named.length === 0) {
    throw new InputError(`unknown format "${name}"`, `Choose one of: ${namesOf(formats).join(", ")}`);
  }
  const keysKnown = ({ options = {} }: Format): number =>
    Object.keys(given).filter((key) => spelling(Object.keys(options), key)).length;
  const most = Math.max(...named.map(keysKnown));
  return named
    .filter((format) => keysKnown(format) === most)
    .map((format) => choose("format", [format], spec));
}

export function chooseAmongNamed(named: readonly Chosen<Format>[], head: Uint8Array): Chosen<Format> {
  if (named.length === 1) return named[0];
  const [best] = bestFits(
    named.map(({ definition }) => definition),
    head,
  );
  return named.find(({ definition }) => definition === best) ?? named[0];
}

/** A format of the user's own wins over a built-in one that fits as well. */
export function detectFormat(
  formats: readonly Format[],
  own: readonly Format[],
  source: Source,
): Chosen<Format> {
  const all = bestFits(formats, source.head);
  const fits = all.some((format) => own.includes(format))
    ? all.filter((format) => own.includes(format))
    : all;
  const names = namesOf(fits);
  if (names.length === 1) return choose("format", [fits[0]], names[0]);
  const location = { file: source.name };
  if (names.length > 1) {
    throw new InputError(`it could be ${names.join(" or ")}`, "Say which with --input-format", location);
  }
  const remedy = `If it is one of these, name it with --input-format: ${namesOf(formats).join(", ")}`;
  throw new InputError("unknown trace format", remedy, location);
}
