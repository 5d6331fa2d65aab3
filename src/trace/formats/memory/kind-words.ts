// The words with which tables and home-made traces name the kind of a record.
import { Kind } from "../../batch.js";

/** A load, then a store. */
export const MODIFY = -1;

/** Each of these is also an option, which lists a file's own words for that kind. */
export const ACCESS_NAMES = ["load", "store", "fetch"] as const;

const spellings = (kind: number, words: string): [string, number][] =>
  words.split(" ").map((word) => [word, kind]);

const KIND_WORDS = new Map<string, number>([
  ...Object.entries(Kind).map(([name, kind]): [string, number] => [name.toLowerCase(), kind]),
  // The words that start with p are those of DRAMSim2's traces.
  ...spellings(Kind.load, "l ld r rd read pmemrd plockrd"),
  ...spellings(Kind.store, "s st w wr write pmemwr plockwr"),
  ...spellings(Kind.fetch, "i ifetch inst instr instruction pfetch"),
  ...spellings(MODIFY, "m modify rmw"),
]);

const plain = (word: string): string => word.toLowerCase().replace(/[ _-]/g, "");

/** The kind that `options` give to this word, if they list it. */
export function ownKind(cell: string, options: Record<string, unknown>): number | undefined {
  const isListed = (name: string): boolean =>
    (options[name] as string[] | undefined)?.some((word) => plain(word) === plain(cell)) ?? false;
  const name = ACCESS_NAMES.find(isListed);
  return name && Kind[name];
}

export function kindOfWord(cell: string, options: Record<string, unknown> = {}): number | undefined {
  return ownKind(cell, options) ?? KIND_WORDS.get(plain(cell));
}
