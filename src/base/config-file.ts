import { isUtf8 } from "node:buffer";
import {
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Pair,
  Parser,
  visit,
} from "yaml";
import { InputError } from "./errors.js";
import { readSmallFile } from "./files.js";
import { spelling } from "./letter-case.js";
import { Origin, type Path } from "./origin.js";
import { CODE_PAGE_WARNING, decodeText, excerpt, utf16Encoding } from "./text.js";
import { formatCount, MIB } from "./units.js";

const MAX_BYTES = 4 * MIB;
const MAX_DEPTH = 32;
const MAX_ALIASES = 10_000;
const TEXT_KEYS = /^(name|trace|id|profile)$/i;

export interface Config {
  readonly value: unknown;
  readonly origin: Origin;
  readonly warnings?: readonly string[];
}

type Refusal = (problem: string, remedy: string, offset?: number) => InputError;

/** Reads a YAML or JSON file, keeping the line of every value. */
export function readConfig(file: string): Config {
  const lines = new LineCounter();
  const bytes = readSmallFile(file, MAX_BYTES);
  const warnings = isUtf8(bytes) || utf16Encoding(bytes) ? [] : [`${file}: ${CODE_PAGE_WARNING}`];
  const text = withPlainSpaces(decodeText(bytes).replace(/\r(?!\n)/g, "\n"));
  const refuse: Refusal = (problem, remedy, offset = 0) =>
    new InputError(problem, remedy, { file, line: lines.linePos(offset).line });
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ intAsBigInt: true, uniqueKeys: false });
  const [document, second] = composer.compose(tokensOf(text, lines, refuse), true, text.length);
  const fault = document.errors[0] ?? document.warnings[0];
  if (fault) {
    const near = text.slice(fault.pos[0], fault.pos[0] + 80).split(/[\r\n]/)[0];
    throw refuse(
      `${fault.message}${near && `, at ${excerpt(near)}`}`,
      "Correct the YAML or JSON",
      fault.pos[0],
    );
  }
  if (second) throw refuse("a second document starts here", "Keep one in a file", second.range[0]);
  checkNodes(document, refuse);

  const origin = new Origin(file, (path) => lines.linePos(offsetOf(document, path)).line);
  try {
    const value: unknown = document.toJS({ maxAliasCount: MAX_ALIASES });
    let size = 0;
    // This also throws if an alias holds itself.
    JSON.stringify(value, (key, inner) => {
      size += key.length + (typeof inner === "string" ? inner.length : 1);
      if (size > 4 * MAX_BYTES) throw new Error("they make it too large");
      return inner;
    });
    return { value, origin, warnings };
  } catch (error) {
    const cause = (error as Error).message.split("\n")[0];
    throw refuse(`its aliases cannot be expanded (${cause})`, "Write the values out");
  }
}

/**
 * Text that was copied from a web page or a PDF has no-break spaces, which YAML takes for letters. They become
 * plain spaces wherever they lay the file out. Within quotes or between two words they stay, as a path may have them.
 */
function withPlainSpaces(text: string): string {
  if (!/(?! )\p{Zs}/u.test(text)) return text;
  const quotedOrBlanks = /(?<![^\s[{,:])(?:"(?:[^"\\\n]|\\.){0,4096}"|'[^'\n]{0,4096}')|\p{Zs}+/gu;
  return text.replace(quotedOrBlanks, (found, at: number) => {
    const [before = "\n", after = "\n"] = [text[at - 1], text[at + found.length]];
    const isLayout =
      /[\n\t:,[{}\]"']/.test(before) ||
      /[\r\n#:,}\]]/.test(after) ||
      /^\s?-$/.test(text.slice(Math.max(0, at - 2), at));
    return isLayout && !/^["']/.test(found) ? " ".repeat(found.length) : found;
  });
}

/** Parses a token at a time, so that deep nesting is refused where it passes the limit. */
function* tokensOf(text: string, lines: LineCounter, refuse: Refusal): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and the current scalar.
    if (parser.stack.length > MAX_DEPTH + 2) {
      throw refuse(`values nest more than ${MAX_DEPTH} deep`, "Flatten them", parser.offset);
    }
  }
  yield* parser.end();
}

function checkNodes(document: Document, refuse: Refusal): void {
  let aliases = 0;
  visit(document, (_key, node) => {
    if (isAlias(node) && ++aliases > MAX_ALIASES) {
      throw refuse(`it has over ${formatCount(MAX_ALIASES)} aliases`, "Write the values out", startOf(node));
    }
    // Whole numbers past 2^53 are addresses, and go on as text so that no digit is lost.
    if (isScalar(node) && typeof node.value === "bigint") {
      node.value = Number.isSafeInteger(Number(node.value)) ? Number(node.value) : `${node.value}`;
    }
    // YAML reads 007 as the number 7, which would name another file.
    if (
      isPair(node) &&
      TEXT_KEYS.test(`${node.key}`) &&
      isScalar(node.value) &&
      typeof node.value.value !== "string" &&
      node.value.value !== null
    ) {
      if (`${node.value.value}` !== node.value.source) node.value.value = node.value.source;
    }
    const keys = new Set<string>();
    for (const { key } of isMap(node) ? node.items : []) {
      if (!isScalar(key))
        throw refuse("a key is not plain text", "Correct the YAML or JSON", startOf(key ?? node));
      if (keys.size === keys.add(`${key.value}`).size) {
        throw refuse(`the key ${key.value} is not unique`, "Keep one", startOf(key));
      }
    }
  });
}

function startOf(node: unknown): number | undefined {
  return isNode(node) ? node.range?.[0] : undefined;
}

/** The offset of the last key along `path` that the document has. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = startOf(node) ?? 0;
  for (const step of path) {
    const pairs = isMap(node) ? node.items : [];
    const keys = pairs.map(({ key }) => `${key}`);
    const pair = pairs[keys.indexOf(spelling(keys, String(step)) as string)] as Pair | undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    offset = startOf(pair?.key ?? node) ?? offset;
  }
  return offset;
}
