import { readFileSync, statSync } from "node:fs";
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { explainFileError, InputError } from "./errors.js";
import { Origin, type Path } from "./origin.js";
import { decodeText } from "./text.js";
import { formatBytes, MIB } from "./units.js";

const MAX_BYTES = 4 * MIB;
const MAX_DEPTH = 32;
const MAX_ALIASES = 10_000;

export interface Config {
  readonly value: unknown;
  readonly origin: Origin;
}

/** Reads a YAML or JSON file, keeping the line of every value. */
export function readConfig(file: string): Config {
  const lines = new LineCounter();
  const text = readText(file).replace(/\r(?!\n)/g, "\n");
  const document = parseDocument(text, { lineCounter: lines, intAsBigInt: true, prettyErrors: false });
  const refuse = (problem: string, remedy: string, offset = 0): InputError =>
    new InputError(problem, remedy, { file, line: lines.linePos(offset).line });

  const fault = document.errors[0] ?? document.warnings[0];
  if (fault) throw refuse(fault.message, "Correct the YAML or JSON", fault.pos[0]);
  visit(document, (_key, node, ancestors) => {
    if (ancestors.length > 2 * MAX_DEPTH) {
      throw refuse(`values nest more than ${MAX_DEPTH} deep`, "Flatten them", startOf(node));
    }
    // Whole numbers past 2^53 are addresses, and go on as text so that no digit is lost.
    if (isScalar(node) && typeof node.value === "bigint") {
      node.value = Number.isSafeInteger(Number(node.value)) ? Number(node.value) : `${node.value}`;
    }
  });

  const origin = new Origin(file, (path) => lines.linePos(offsetOf(document, path)).line);
  try {
    const value: unknown = document.toJS({ maxAliasCount: MAX_ALIASES });
    JSON.stringify(value); // Throws if an alias holds itself.
    return { value, origin };
  } catch (error) {
    const cause = (error as Error).message.split("\n")[0];
    throw refuse(`its aliases cannot be expanded (${cause})`, "Write the values out");
  }
}

function readText(file: string): string {
  try {
    if (statSync(file).size <= MAX_BYTES) return decodeText(readFileSync(file));
  } catch (error) {
    throw explainFileError(error, file);
  }
  throw new InputError(`it is over ${formatBytes(MAX_BYTES)}`, "Check that it is the right file", { file });
}

function startOf(node: unknown): number | undefined {
  return isNode(node) ? node.range?.[0] : undefined;
}

/** The offset of the last key along `path` that the document has. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = startOf(node) ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    offset = startOf(pair?.key ?? node) ?? offset;
  }
  return offset;
}
