// Names that fit a line. A scheduler's name is all its options as typed, which can run to thousands of characters.
import { groupBy } from "../base/collections.js";

const MAX_NAME_CHARACTERS = 24;
/** A name that is no list of options was chosen by somebody, so more of it is kept. */
const MAX_CHOSEN_CHARACTERS = 32;
/** A figure or a printed table can wrap such a name, so there only a far longer one is cut. */
export const MAX_LABEL_CHARACTERS = 80;
const WITH_OPTIONS = /^[^\s:]+:\w+=/;
/** A note that spells a name out stops here. */
const MAX_SPELLED_CHARACTERS = 200;
const MAX_SPELLED_NAMES = 12;

/** Takes out the middle of a text that is longer than `length`. */
export function cutMiddle(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const tail = Math.floor((length - 3) / 2);
  return `${characters.slice(0, length - 3 - tail).join("")}...${characters.slice(-tail).join("")}`;
}

const familyOf = (name: string): string => name.split(":")[0];
const optionsOf = (name: string): string[] => /:(.*)/s.exec(name)?.[1].split(",") ?? [];

/** Drops the options that all schedulers of this name share, since those do not tell them apart. */
function withoutSharedOptions(name: string, family: readonly string[]): string {
  const own = optionsOf(name).filter((option) => !family.every((other) => optionsOf(other).includes(option)));
  return own.length > 0 ? `${familyOf(name)}:${own.join(",")}` : familyOf(name);
}

export class ShortNames {
  private readonly short = new Map<string, string>();

  constructor(names: Iterable<unknown>, maxChosen: number = MAX_CHOSEN_CHARACTERS) {
    const all = [...new Set(Array.from(names, (name) => `${name}`))];
    const families = groupBy(all, familyOf);
    const taken = new Set(all);
    for (const name of all) {
      const hasOptions = WITH_OPTIONS.test(name);
      const length = hasOptions ? MAX_NAME_CHARACTERS : maxChosen;
      if ([...name].length <= length) continue;
      const telling = hasOptions ? withoutSharedOptions(name, families.get(familyOf(name)) ?? []) : name;
      let short = cutMiddle(telling, length);
      for (let count = 2; taken.has(short); count++) short = `${cutMiddle(telling, length - 4)} #${count}`;
      taken.add(short);
      this.short.set(name, short);
    }
  }

  /** Different names stay different. */
  of(name: unknown): string {
    return this.short.get(`${name}`) ?? `${name}`;
  }

  /** A sentence for each name that was shortened, among those `shown`. */
  notes(shown: Iterable<unknown> = this.short.keys()): string[] {
    const names = [...new Set(Array.from(shown, (name) => `${name}`))].filter((name) => this.short.has(name));
    const rest = names.length - MAX_SPELLED_NAMES;
    return [
      ...names
        .slice(0, MAX_SPELLED_NAMES)
        .map((name) => `${this.of(name)} stands for ${cutMiddle(name, MAX_SPELLED_CHARACTERS)}.`),
      ...(rest > 0 ? [`${rest} more names are shortened.`] : []),
    ];
  }
}
