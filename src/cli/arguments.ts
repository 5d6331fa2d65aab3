// What yargs would drop or misread without a word.
import { InputError } from "../base/errors.js";

type Parsed = Record<string, unknown>;

/** yargs drops a lone `-`, so it travels as text that no argument can hold. */
const DASH = "\0dash";

export function hideDashes(words: readonly string[]): string[] {
  return words.map((word) => (word === "-" ? DASH : word));
}

export function restoreDashes(argv: Parsed): void {
  const restore = (value: unknown): unknown => (value === DASH ? "-" : value);
  for (const [key, value] of Object.entries(argv)) {
    argv[key] = Array.isArray(value) ? value.map(restore) : restore(value);
  }
}

export function checkArguments(words: readonly string[], argv: Parsed): void {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  for (const [index, word] of words.slice(0, end).entries()) {
    const [, flag, value] = /^--([\w-]+)=(.*)$/s.exec(word) ?? [];
    // yargs takes every value but "true" for false.
    if (flag && typeof argv[flag] === "boolean" && value !== "true" && value !== "false") {
      throw new InputError(`${word} is neither true nor false`, `Give --${flag} alone`);
    }
    if (word === "" || value === "") {
      const what = flag ? `--${flag}` : `the argument after ${words[index - 1] ?? "regionsim"}`;
      throw new InputError(
        `${what} is empty`,
        "Give a value, and check that any shell variable in it is set",
      );
    }
  }
  // Only these two have a list that may go on after `--`.
  if (end < words.length - 1 && !["replay", "record"].includes(`${argv._}`)) {
    throw new InputError(
      `${argv._} takes nothing after --`,
      "Write a name that starts with a dash as ./-NAME",
    );
  }
  if (argv.o === "-") throw new InputError("--out cannot be standard output", "Give a path");
}
