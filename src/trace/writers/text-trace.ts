import { KIB } from "../../base/units.js";
import { Kind, valueAt } from "../batch.js";
import { interleave } from "../interleave.js";
import { trueReferences } from "../program.js";
import type { MemoryTrace } from "../trace.js";
import { TextBuffer } from "./text-buffer.js";
import type { TextLayout } from "./text-layouts.js";

const CHUNK_BYTES = 256 * KIB;
/** No record's line is longer, but for its label. */
const RECORD_BYTES = 64;

/** Writes a memory trace in a text layout, and counts what that cannot hold. */
export class TextTrace {
  references = 0;
  private instructions = 0;
  private unknownSizes = 0;
  private controls = 0;
  private waits = 0;

  constructor(
    private readonly trace: MemoryTrace,
    private readonly layout: TextLayout,
  ) {}

  async *encode(): AsyncGenerator<Uint8Array> {
    const { layout } = this;
    const text = new TextBuffer();
    let lastThread = -1;
    yield Buffer.from(layout.header);
    for await (const { thread, batch, start, end } of interleave(this.trace.threads)) {
      const turn = (thread !== lastThread && layout.turn?.(thread)) || "";
      const label = layout.label?.(thread) ?? "";
      lastThread = thread;
      text.reserve(turn.length);
      text.add(turn);
      for (let at = start; at < end; at++) {
        const kind = batch.kind[at];
        this.instructions += batch.gap[at];
        if (kind <= Kind.fetch) {
          this.references++;
          if (batch.size[at] === 0) this.unknownSizes++;
        } else if (!layout.holdsAllRecords) {
          if (kind === Kind.compute) this.instructions += valueAt(batch, at);
          else if (kind === Kind.signal || kind === Kind.wait) this.waits++;
          else this.controls++;
          continue;
        }
        text.reserve(RECORD_BYTES + label.length);
        layout.write(text, batch, at, label);
        if (text.length >= CHUNK_BYTES) yield text.take();
      }
    }
    yield text.take();
  }

  private filteredOut(): number {
    const { filter } = this.trace;
    return filter ? Math.max(0, trueReferences(filter) - this.references) : 0;
  }

  /** Counts by what was lost, once `encode` has ended. */
  losses(): [what: string, count: number][] {
    const { threads, ranges = [], cpi = 1, mlp = 1 } = this.trace;
    const { holdsAllRecords, holdsThreads } = this.layout;
    const several = (count: number): number => (count > 1 ? count : 0);
    const processes = new Set(threads.map(({ process = 0 }) => process)).size;
    const ofRecords: [string, number][] = [
      ["instructions that are not fetches", this.instructions],
      ["sleeps, barriers, requests, and marks of CPU or time", this.controls],
      ["signals and waits between threads", this.waits],
      ["unknown sizes, which are written as 1", this.unknownSizes],
      ["address spaces, which become one", several(processes)],
    ];
    return [
      ...(holdsAllRecords ? [] : ofRecords),
      ["threads, which take turns as one", holdsThreads ? 0 : several(threads.length)],
      ["address ranges, such as stacks", ranges.length],
      ["names of mappings and symbols, by process", this.trace.names?.().stored.processes.length ?? 0],
      ["references that the filter took out", this.filteredOut()],
      ["timing parameters (cpi, mlp)", Number(cpi !== 1) + Number(mlp !== 1)],
    ];
  }
}
