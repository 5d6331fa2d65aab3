import { InputError } from "../../base/errors.js";
import { spelling } from "../../base/letter-case.js";
import { type Chosen, choose, type Spec, splitSpec } from "../../base/registry.js";
import type { Source } from "../bytes/source.js";
import type { MemoryFormat } from "../format.js";
import { arrow } from "../formats/memory/arrow.js";
import { csv, lines } from "../formats/memory/csv.js";
import { din, xdin } from "../formats/memory/dinero.js";
import { gem5 } from "../formats/memory/gem5.js";
import { lackey } from "../formats/memory/lackey.js";
import { pinatrace } from "../formats/memory/pinatrace.js";
import { ramulator } from "../formats/memory/ramulator.js";
import { scheduleTable } from "../formats/scheduling/schedule-table.js";
import type { SchedulingFormat } from "../scheduling/format.js";

export type Format = MemoryFormat | SchedulingFormat;

/** The text formats that are told by the shape of their lines alone. */
const HEADERLESS: readonly Format[] = [lackey, din, xdin, pinatrace, gem5, ramulator];

const namesOf = (formats: readonly Format[]): string[] => [...new Set(formats.map(({ name }) => name))];

/** Those that fit `head` best, if any fits. */
function bestFits(formats: readonly Format[], head: Uint8Array): Format[] {
  const matches = formats.map((format) => format.detect(head));
  const best = matches.includes("certain") ? "certain" : "possible";
  const fits = formats.filter((_format, index) => matches[index] === best);
  // Both are Arrow files, and only a schedule has the columns that the one looks for.
  if (best === "certain" && fits.includes(scheduleTable)) return fits.filter((format) => format !== arrow);
  // A header says what its columns mean, whereas the lines below it only look like another format's.
  if (best === "certain" && fits.includes(csv)) return fits.filter((format) => !HEADERLESS.includes(format));
  // Many formats have an address and a kind on each line, and each knows more about its own than `lines` does.
  return fits.length > 1 ? fits.filter((format) => format !== lines) : fits;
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
  const outcomes = named
    .filter((format) => keysKnown(format) === most)
    .map((format) => {
      try {
        return choose("format", [format], spec);
      } catch (error) {
        if (error instanceof InputError) return error;
        throw error;
      }
    });
  // Both kinds of table take `columns`, and only its value tells which is meant.
  const chosen = outcomes.filter((outcome): outcome is Chosen<Format> => !(outcome instanceof InputError));
  if (chosen.length === 0) throw outcomes[0];
  return chosen;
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
  const remedy =
    "If each line holds an access, name its columns, as in --input-format lines:columns=skip+thread+address+size+kind. " +
    `If it is one of these, name it with --input-format: ${namesOf(formats).join(", ")}`;
  throw new InputError("unknown trace format", remedy, location);
}
