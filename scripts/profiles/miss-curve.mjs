// A profile's miss curve under fully associative LRU, quickly enough to search with.
import { Origin } from "../../dist/base/origin.js";
import { MIB } from "../../dist/base/units.js";
import { Kind, valueAt } from "../../dist/trace/batch.js";
import { LINE_BYTES } from "../../dist/workloads/layout.js";
import { parseProfile } from "../../dist/workloads/profile.js";
import { profileProgram } from "../../dist/workloads/profile-program.js";

/** Structures, phases and caches all shrink by this factor, which leaves the rates of misses as they are. */
const SHRINK = 32;
const WARMUP_RECORDS = 200_000;
const RECORDS = 900_000;
/** Parts are drawn once a phase, so their shares take longer to settle. */
const RECORDS_WITH_PARTS = 4_000_000;

/**
 * Misses per 1000 instructions at each of `sizesMib`, which ascend.
 * @param {unknown} value A profile, as its file would hold it.
 * @param {number[]} sizesMib
 */
export function missCurve(value, sizesMib) {
  const profile = parseProfile({ value, origin: new Origin() });
  // Shared pages count as any others, and as data they lie next to the rest.
  const structures = profile.structures.map((structure) => ({
    ...structure,
    kind: structure.kind === "shared" ? "data" : structure.kind,
    size: structure.size / SHRINK,
  }));
  const { threads, ranges = [] } = profileProgram("fit", { ...profile, structures }, 1 / SHRINK, 1);
  const start = Number(ranges[0].start);
  const capacities = sizesMib.map((mib) => (mib * MIB) / LINE_BYTES / SHRINK);
  const caches = new NestedCaches((Number(ranges[ranges.length - 1].end) - start) / LINE_BYTES, capacities);

  const enough = structures.some(({ parts }) => parts > 1) ? RECORDS_WITH_PARTS : RECORDS;
  let [records, instructions] = [0, 0];
  // A generator, unlike a file, has its batches at once.
  const batches = /** @type {Iterable<import("../../dist/index.js").Batch>} */ (threads[0].open());
  for (const batch of batches) {
    if (records < WARMUP_RECORDS) {
      caches.misses.fill(0);
      instructions = 0;
    }
    for (let index = 0; index < batch.length; index++) {
      const kind = batch.kind[index];
      if (kind === Kind.compute) instructions += valueAt(batch, index);
      else caches.touch((valueAt(batch, index) - start) / LINE_BYTES);
      instructions += batch.gap[index] + (kind === Kind.fetch ? 1 : 0);
    }
    records += batch.length;
    if (records >= enough) break;
  }
  return Array.from(caches.misses, (misses) => (1000 * misses) / instructions);
}

/** Under LRU a cache holds all that a smaller one does, so one ring for each step in size serves every size. */
class NestedCaches {
  /**
   * @param {number} lines
   * @param {number[]} capacities
   */
  constructor(lines, capacities) {
    this.lines = lines;
    this.misses = new Float64Array(capacities.length);
    this.room = Int32Array.from(capacities, (capacity, step) => capacity - (capacities[step - 1] ?? 0));
    this.stepOf = new Uint8Array(lines).fill(capacities.length);
    // Node `lines + step` heads the ring of that step.
    this.older = new Int32Array(lines + capacities.length);
    this.newer = new Int32Array(lines + capacities.length);
    for (let head = lines; head < this.older.length; head++) this.older[head] = this.newer[head] = head;
  }

  /** @param {number} line */
  touch(line) {
    const found = this.stepOf[line];
    for (let step = 0; step < found; step++) this.misses[step]++;
    if (found < this.room.length) this.remove(line);
    let moving = line;
    for (let step = 0; step < this.room.length; step++) {
      this.insert(moving, step);
      if (this.room[step] >= 0) return;
      moving = this.newer[this.lines + step];
      this.remove(moving);
    }
  }

  /**
   * @param {number} line
   * @param {number} step
   */
  insert(line, step) {
    const head = this.lines + step;
    this.older[line] = this.older[head];
    this.newer[line] = head;
    this.newer[this.older[head]] = line;
    this.older[head] = line;
    this.stepOf[line] = step;
    this.room[step]--;
  }

  /** @param {number} line */
  remove(line) {
    this.older[this.newer[line]] = this.older[line];
    this.newer[this.older[line]] = this.newer[line];
    this.room[this.stepOf[line]]++;
    this.stepOf[line] = this.room.length;
  }
}
