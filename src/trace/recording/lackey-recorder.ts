// Records with Valgrind's own lackey, where regionsim's tool cannot be built. It is some hundred times slower,
// and sees only the first process, with no waits or names.
import { removeScratch, scratchFolder } from "../../base/scratch.js";
import { type Batch, countReferences, Kind, sliceOf, valueAt } from "../batch.js";
import { Filter } from "../filter.js";
import type { ThreadBatch, TraceFacts } from "../format.js";
import { lackey } from "../formats/memory/lackey.js";
import type { AddressRange } from "../program.js";
import { NoteBook } from "../reading/notes.js";
import type { Counts, Recorder, RecordingJob } from "./recorder.js";
import { mainStack, SystemCalls } from "./system-calls.js";
import { mainStackBytes, ValgrindRun } from "./valgrind.js";

const FLAGS = [
  "--tool=lackey",
  "--trace-mem=yes",
  "--trace-sched=yes",
  "--trace-syscalls=yes",
  // A forked child has other memory at the same addresses.
  "--child-silent-after-fork=yes",
  "--log-fd=3",
];

/** Tells the lackey reader to look for threads before the log has begun. */
const THREADED_HEAD = Buffer.from("--1--   SCHED[1]");

export class LackeyRecorder implements Recorder {
  exit: Recorder["exit"];
  private readonly calls = new SystemCalls();
  private readonly notebook = new NoteBook();
  private readonly filter?: Filter;
  private stack?: AddressRange;
  private readonly seen = { instructions: 0, references: 0 };
  private readonly inWindow = { instructions: 0, references: 0 };
  private kept = 0;

  constructor(private readonly job: RecordingJob) {
    if (job.filter) this.filter = new Filter();
  }

  async *batches(): AsyncGenerator<ThreadBatch> {
    for await (const batch of this.filter?.apply(this.references()) ?? this.references()) {
      this.kept += countReferences(batch);
      yield batch;
    }
  }

  counts(): Counts {
    return { ...this.inWindow, kept: this.kept };
  }

  facts(): TraceFacts {
    const ranges = [...(this.stack ? [this.stack] : []), ...this.calls.threadStacks()];
    return { addresses: "virtual", ranges, filter: this.filter?.facts() };
  }

  warnings(): string[] {
    return [...this.notebook.warnings(), ...this.calls.warnings()];
  }

  private async *references(): AsyncGenerator<ThreadBatch> {
    const { command, signal, onPosition } = this.job;
    const folder = scratchFolder();
    const run = await ValgrindRun.start({ flags: FLAGS, command, folder, passesPipe: true }).finally(() =>
      removeScratch(folder),
    );
    try {
      const input = {
        name: "Valgrind's log",
        head: THREADED_HEAD,
        chunks: () => this.calls.watch(run.output(signal)),
      };
      for await (const batch of lackey.read(input, {}, this.notebook.part()())) {
        this.findStack(batch);
        const { start, end } = this.partInWindow(batch);
        onPosition(this.seen);
        if (start < end) yield { ...sliceOf(batch, start, end), thread: batch.thread };
        if (end < batch.length) return;
      }
      this.exit = { code: run.child.exitCode, signal: run.child.signalCode };
    } finally {
      await run.stop();
    }
  }

  private findStack(batch: Batch): void {
    if (this.stack) return;
    const firstData = batch.kind.subarray(0, batch.length).findIndex((kind) => kind !== Kind.fetch);
    if (firstData >= 0) this.stack = mainStack(valueAt(batch, firstData), mainStackBytes(), this.job.command);
  }

  private partInWindow({ kind, length }: Batch): { start: number; end: number } {
    const { seen, inWindow } = this;
    const { skipInstructions, skipReferences, instructions, references } = this.job.window;
    let start = 0;
    for (let at = 0; at < length; at++) {
      const fetches = Number(kind[at] === Kind.fetch);
      seen.instructions += fetches;
      seen.references++;
      if (seen.instructions <= skipInstructions || seen.references <= skipReferences) {
        start = at + 1;
        continue;
      }
      const isPastInstructions = instructions > 0 && inWindow.instructions + fetches > instructions;
      if (isPastInstructions || (references > 0 && inWindow.references === references))
        return { start, end: at };
      inWindow.instructions += fetches;
      inWindow.references++;
    }
    return { start, end: length };
  }
}
