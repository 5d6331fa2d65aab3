import { appendFileSync } from "node:fs";
import { Random } from "../src/base/random.js";

/** How many mutations each input gets. scripts/fuzz.mjs raises it. */
export const fuzzRuns = Number(process.env.REGIONSIM_FUZZ_RUNS ?? 40);

const MIN_RUNS = 20;
const MAX_INPUT_MS = 10_000;
const MAX_RESIDENT_BYTES = 2 ** 31;

const TOKENS = [
  ...[
    "\n",
    "\r",
    "\0",
    " ",
    "\t",
    ",",
    ";",
    '"',
    "#",
    "-",
    ".",
    ":",
    "=",
    "[",
    "{",
    "0x",
    "1e999",
    "NaN",
    "-1",
  ],
  ...["9".repeat(30), "f".repeat(17), "4294967296", "18446744073709551616", "__proto__", "\ufeff", "é"],
].map((token) => Buffer.from(token));
const WORDS = [0, 1, 0x7f, 0x80, 0xff, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];

function mutate(bytes: Buffer, random: Random): Buffer {
  const pick = (items) => items[random.below(items.length)];
  // Headers and footers hold most of the structure.
  const edge = random.below(Math.min(bytes.length, 256) + 1);
  const at = pick([
    edge,
    bytes.length - edge,
    random.below(bytes.length + 1),
    random.below(bytes.length + 1),
  ]);
  const span = 1 + random.below(pick([1, 8, 64]));
  const splice = (removed, added) =>
    Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
  const piece = bytes.subarray(random.below(bytes.length)).subarray(0, span);
  return pick([
    () => splice(1, Uint8Array.of(bytes[at] ^ (1 << random.below(8)))),
    () => splice(1, Uint8Array.of(random.below(256))),
    () => splice(4, new Uint8Array(Uint32Array.of(pick(WORDS)).buffer)),
    () => splice(span, Uint8Array.of()),
    () => splice(0, pick(TOKENS)),
    () => splice(span, pick(TOKENS)),
    () => splice(piece.length, piece),
    () => splice(0, Buffer.concat(Array(pick([1, 1, 300])).fill(piece))),
    () => bytes.subarray(0, at),
  ])();
}

/**
 * Damaged copies of `bytes`, the same for the same seed, with one to four faults each. There are `share` times
 * `fuzzRuns` of them, so that a slow consumer can ask for fewer. It throws if one took too much time or memory.
 */
export function* mutations(bytes: Uint8Array, seed: number, share = 1): Iterable<Uint8Array> {
  const random = new Random(seed);
  const runs = Math.max(MIN_RUNS, Math.round(share * fuzzRuns));
  const tally = process.env.REGIONSIM_FUZZ_TALLY;
  for (let run = 0; run < runs; run++) {
    let mutant = mutate(Buffer.from(bytes), random);
    for (let more = random.below(2) * random.below(4); more > 0; more--) mutant = mutate(mutant, random);
    const startMs = performance.now();
    yield mutant;
    // Only a long run is timed, since `npm test` must pass on a machine that is busy.
    if (!tally) continue;
    const isTooSlow = performance.now() - startMs > MAX_INPUT_MS;
    if (isTooSlow || (run % 16 === 0 && process.memoryUsage.rss() > MAX_RESIDENT_BYTES)) {
      throw new Error(`too much ${isTooSlow ? "time" : "memory"} at ${mutant.toString("hex")}`);
    }
  }
  if (tally) appendFileSync(tally, `${runs}\n`);
}
