// A made-up recording whose names and shares are known by construction.
import { join } from "node:path";
import { Kind } from "../../src/trace/batch.js";
import { Names } from "../../src/trace/names.js";
import { writeArrowTrace } from "../../src/trace/writers/arrow.js";
import { tempFolder } from "../support.js";
import { batchOf } from "./support.js";

export const OPERATOR = "operator<<(a&, b<c>)";
/** Whatever else means something in HTML, LaTeX, Markdown, CSV or JSON. */
export const AWKWARD = '=t<i>"%_$#{|}\\</i>';
export const UNNAMED = "[app+0x1000]";
export const ARRAYS = [0x10000000, 0x10030000];
/** Of each array. One fits a cache of the `scaled` machine, and two do not. */
export const LINES = 3072;
export const ROUNDS = 48;

/**
 * In each round the operator reads `length` lines of the first array. Then `scan` reads half as many of the second,
 * and so does code without a symbol, which lies right behind `scan`.
 */
function* records(length) {
  for (let round = 0; round < ROUNDS; round++) {
    const visit = (code, array, from, to) => [
      [Kind.fetch, code],
      ...Array.from({ length: to - from }, (_, at) => [
        Kind.load,
        ARRAYS[array] + 64 * ((round * length + from + at) % LINES),
        8,
        3,
      ]),
    ];
    yield* visit(0x400100, 0, 0, length);
    yield* visit(0x401000, 1, 0, length / 2);
    yield* visit(0x401020, 1, length / 2, length);
  }
}

export async function twoPhases({ operator = OPERATOR, length = 1024, hasNames = true } = {}) {
  const path = join(tempFolder(), "app.arrow");
  const functions = [
    [0x400100, 0x400200, operator],
    [0x401000, 0x401020, "scan"],
  ];
  const variables = [[ARRAYS[0], ARRAYS[1], AWKWARD]];
  const mappings = [
    [0x400000, 0x402000, "/opt/app"],
    [ARRAYS[0], ARRAYS[1], "/opt/app"],
    [ARRAYS[1], ARRAYS[1] + 64 * LINES, "[heap]"],
  ];
  const names = new Names({
    images: [{ program: "app", functions, variables }],
    processes: [{ process: 0, image: 0, mappings }],
  });
  const ranges = [{ kind: "code", start: 0x400000n, end: 0x402000n }];
  await writeArrowTrace(path, [batchOf([...records(length)])], () => ({
    addresses: "virtual",
    ranges,
    names: hasNames ? () => names : undefined,
  }));
  return path;
}
