// The references and misses of each use, for a pass over a whole program.
import { Kind } from "../../trace/batch.js";
import type { Program } from "../../trace/program.js";
import { type Namer, NO_FETCH, type Use, Uses } from "./uses.js";

export class UseCounts {
  private readonly uses = new Uses();
  /** By thread. */
  private readonly namers: (Namer | undefined)[];
  private readonly fetches: Float64Array;
  /** By use. */
  private readonly counts: { references: number; misses: number }[] = [];
  private misses = 0;

  constructor(program: Program) {
    const processes = program.threads.map(({ process = 0 }) => process);
    const byProcess = new Map(
      Array.from(new Set(processes), (process) => [process, this.uses.namerOf(program, process)]),
    );
    this.namers = processes.map((process) => byProcess.get(process));
    this.fetches = new Float64Array(processes.length).fill(NO_FETCH);
  }

  /** A fetch is a use of its function's own code. `missesSoFar` includes those of this reference. */
  add(thread: number, kind: number, address: number, missesSoFar: number): void {
    const misses = missesSoFar - this.misses;
    this.misses = missesSoFar;
    if (kind === Kind.fetch) this.fetches[thread] = address;
    const use = this.namers[thread]?.useOf(this.fetches[thread], address);
    if (use === undefined) return;
    if (use === this.counts.length) this.counts.push({ references: 0, misses: 0 });
    this.counts[use].references++;
    this.counts[use].misses += misses;
  }

  rows(): (Use & { references: number; misses: number })[] {
    return this.counts.map((counts, use) => ({ ...this.uses.named(use), ...counts }));
  }
}
