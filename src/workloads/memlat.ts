// The paper's micro-benchmark (section 5.1): visits to each of a few regions in turn.
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { deriveSeed, Random } from "../base/random.js";
import type { OptionsOf } from "../base/registry.js";
import { formatBytes, GIB, MIB, PAGE_BYTES } from "../base/units.js";
import { type Batch, BatchBuilder, Kind, MAX_GAP } from "../trace/batch.js";
import type { AddressRange } from "../trace/program.js";
import { MAX_PERMUTED, Permutation } from "./permutation.js";
import type { GeneratedThread, Workload } from "./workload.js";

const FIRST_ADDRESS = 0x10000000;
const POINTER_BYTES = 8;
const WORD = 2 ** 32;

const options = {
  regions: field.whole({ min: 1, max: 4096 }).prefault(2).describe("Regions, visited in turn"),
  size: field
    .size({ min: POINTER_BYTES, max: 1024 * GIB })
    .prefault("3MiB")
    .describe("Size of each region"),
  visit: field.whole({ min: 1 }).prefault(16384).describe("Elements read in one visit to a region"),
  element: field.size({ min: POINTER_BYTES, max: MIB }).prefault(64).describe("Size of an element"),
  order: field
    .choice(["chase", "uniform", "sequential"])
    .prefault("chase")
    .describe(
      "chase follows one random cycle through a region; uniform draws each element afresh; sequential ascends",
    ),
  work: field.whole({ min: 1, max: 1e9 }).prefault(3).describe("Instructions for each element"),
};
type Options = OptionsOf<typeof options>;

export const memlat: Workload<Options> = {
  name: "memlat",
  summary: "The paper's micro-benchmark: dependent loads over a few regions, visited in turn",
  options,
  create(settings, seed) {
    const { regions, size, element } = settings;
    const elements = Math.floor(size / element);
    if (elements < 1 || elements > MAX_PERMUTED) {
      throw new InputError(
        `memlat: a region of ${formatBytes(size)} holds ${elements} elements of ${formatBytes(element)}`,
        `Choose size and element so that it holds 1 to ${MAX_PERMUTED}`,
      );
    }
    const spacing = Math.ceil(size / PAGE_BYTES) * PAGE_BYTES;
    const starts = Float64Array.from({ length: regions }, (_, region) => FIRST_ADDRESS + region * spacing);
    const ranges = Array.from(
      starts,
      (start): AddressRange => ({ kind: "data", start: BigInt(start), end: BigInt(start + spacing) }),
    );
    const cycle = new Permutation(elements, deriveSeed(seed, "cycle"));
    const open = (): Iterable<Batch> => new Walk(settings, starts, cycle, deriveSeed(seed, "walk")).batches();
    const thread: GeneratedThread = {
      name: "memlat",
      open,
      growth: {
        instructionsPerReference: settings.work,
        pagesAfter: (references) => pagesAfter(references, settings),
      },
    };
    return { threads: [thread], cpi: 1, mlp: 1, ranges, endless: true };
  },
};

/** The distinct pages that so many references are expected to fall on. */
function pagesAfter(references: number, { regions, size, element, visit, order }: Options): number {
  const elements = Math.floor(size / element);
  const pages = Math.min(elements, Math.ceil((elements * element) / PAGE_BYTES));
  const rounds = Math.floor(references / (regions * visit));
  let total = 0;
  for (let region = 0; region < regions; region++) {
    const lastVisit = Math.min(visit, Math.max(0, references - (rounds * regions + region) * visit));
    const reads = rounds * visit + lastVisit;
    const unread = Math.max(0, 1 - reads / elements);
    // The share of the pages that no read has met. A chase reads no element twice in a round.
    const unmet = {
      sequential: unread,
      chase: unread ** (elements / pages),
      uniform: Math.exp(-reads / pages),
    };
    total += pages * (1 - unmet[order as keyof typeof unmet]);
  }
  return total;
}

class Walk {
  private readonly random: Random;
  /** Where each region's last visit stopped. The regions share one cycle, and enter it at different places. */
  private readonly positions: Int32Array;
  /** The cycle, in the common case of a chase by table whose addresses all fit the low word. */
  private readonly narrowTable: Int32Array | undefined;
  private region = 0;
  private visited = 0;

  constructor(
    private readonly settings: Options,
    private readonly starts: Float64Array,
    private readonly cycle: Permutation,
    seed: number,
  ) {
    this.random = new Random(seed);
    this.positions = Int32Array.from(starts, () => this.random.below(cycle.count));
    const narrow = starts[starts.length - 1] + settings.size <= WORD;
    this.narrowTable = narrow && settings.order === "chase" ? cycle.table : undefined;
  }

  *batches(): Generator<Batch> {
    // Only the loads' addresses differ between batches. Work too long for a gap takes a record of its own.
    const { work } = this.settings;
    const step = work > MAX_GAP ? 2 : 1;
    const batch = new BatchBuilder();
    while (batch.room >= step) {
      batch.add(Kind.load, 0, 0, POINTER_BYTES, step === 1 ? work : 1);
      if (step === 2) batch.addControl(Kind.compute, work - 1);
    }
    for (;;) {
      this.fill(batch.address, 2 * step);
      yield batch;
    }
  }

  /** Writes an address at every `step`th word. */
  private fill(words: Uint32Array, step: number): void {
    const { visit, regions } = this.settings;
    for (let from = 0; from < words.length; ) {
      const count = Math.min(visit - this.visited, (words.length - from) / step) | 0;
      const to = from + count * step;
      if (this.narrowTable) this.copyChase(this.narrowTable, words, from, to, step);
      else this.compute(words, from, to, step);
      from = to;
      this.visited += count;
      if (this.visited === visit) {
        this.visited = 0;
        if (++this.region === regions) this.region = 0;
      }
    }
  }

  private copyChase(table: Int32Array, words: Uint32Array, from: number, to: number, step: number): void {
    const start = this.starts[this.region] | 0;
    const element = this.settings.element | 0;
    let position = this.positions[this.region];
    for (let word = from; word < to; word += step) {
      words[word] = start + Math.imul(element, table[position]);
      if (++position === table.length) position = 0;
    }
    this.positions[this.region] = position;
  }

  private compute(words: Uint32Array, from: number, to: number, step: number): void {
    const { cycle, random } = this;
    const { element, order } = this.settings;
    const isUniform = order === "uniform";
    const isChase = order === "chase";
    const start = this.starts[this.region];
    let position = this.positions[this.region];
    for (let word = from; word < to; word += step) {
      const index = isChase ? cycle.at(position) : isUniform ? random.below(cycle.count) : position;
      const address = start + element * index;
      words[word] = address;
      words[word + 1] = address / WORD;
      if (++position === cycle.count) position = 0;
    }
    this.positions[this.region] = position;
  }
}
