import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { Origin } from "../base/origin.js";
import type { TaskOptions } from "../base/task.js";
import { formatCount } from "../base/units.js";
import { Kind, sliceOf, valueAt } from "../trace/batch.js";
import type { ThreadBatch, TraceFacts } from "../trace/format.js";
import { lackey } from "../trace/formats/memory/lackey.js";
import { NoteBook } from "../trace/reading/notes.js";
import { mainStack, SystemCalls } from "../trace/recording/system-calls.js";
import { LackeyRun } from "../trace/recording/valgrind.js";
import { writeArrowTrace } from "../trace/writers/arrow.js";

export interface RecordOptions extends TaskOptions {
  /** The arrow trace to write. */
  readonly out: string;
  /** The program is stopped once this many references are written. */
  readonly limit?: number | string;
  /** References to leave out at the start. */
  readonly skip?: number | string;
}

export interface Recording {
  readonly references: number;
  readonly threads: number;
  /** Null if the program was stopped at the limit. */
  readonly exitCode: number | null;
  readonly warnings: readonly string[];
}

const optionsSchema = field.object({
  out: field.text(),
  limit: field.whole({ min: 1 }).optional(),
  skip: field.whole().prefault(0),
});

/** Tells the lackey reader to look for threads before the log has begun. */
const THREADED_HEAD = Buffer.from("--1--   SCHED[1]");

function checkOutcome({ child }: LackeyRun, program: string, seen: number, skip: number): void {
  if (child.signalCode)
    throw new Error(`${program} was ended by ${child.signalCode}, so no trace was written`);
  if (seen === 0) throw new InputError(`Valgrind could not run ${program}`, "See its message above");
  if (seen <= skip) {
    throw new InputError(`${program} ended after ${formatCount(seen)} references`, "Skip fewer than that");
  }
}

/** Runs `command` under Valgrind, with this process's standard streams, and writes its references. */
export async function record(command: readonly string[], options: RecordOptions): Promise<Recording> {
  const { signal, onProgress, ...given } = options;
  const { out, skip, limit = Number.POSITIVE_INFINITY } = new Origin().parse(optionsSchema, given);
  if (command.length === 0)
    throw new InputError("no program was given", "Put it after --, as in -- xz -k FILE");
  if (out === "-") throw new InputError("standard output is the program's", "Name a file with --out");

  const calls = new SystemCalls();
  const notebook = new NoteBook();
  const threads = new Set<string | undefined>();
  let seen = 0;
  let stack: ReturnType<typeof mainStack> | undefined;
  let exitCode: number | null = null;

  // The program starts only when the writer asks for records, so a file that cannot be made runs nothing.
  async function* batches(): AsyncGenerator<ThreadBatch> {
    const run = await LackeyRun.start(command);
    try {
      const input = {
        name: "Valgrind's log",
        head: THREADED_HEAD,
        chunks: () => calls.watch(run.log(signal)),
      };
      for await (const batch of lackey.read(input, {}, notebook.part()())) {
        const firstData = stack
          ? -1
          : batch.kind.subarray(0, batch.length).findIndex((kind) => kind !== Kind.fetch);
        if (firstData >= 0) stack = mainStack(valueAt(batch, firstData), run.mainStackBytes, command);
        const [start, end] = [Math.max(0, skip - seen), Math.min(batch.length, skip + limit - seen)];
        seen += end;
        if (start < end) {
          threads.add(batch.thread);
          yield { ...sliceOf(batch, start, end), thread: batch.thread };
        }
        if (seen === skip + limit) return;
        const fraction = Number.isFinite(limit) ? seen / (skip + limit) : null;
        onProgress?.({ stage: seen < skip ? "skipping" : "recording", fraction });
      }
      signal?.throwIfAborted();
      checkOutcome(run, command[0], seen, skip);
      exitCode = run.child.exitCode;
    } finally {
      await run.stop();
    }
  }

  const facts = (): TraceFacts => ({
    addresses: "virtual",
    ranges: [...(stack ? [stack] : []), ...calls.threadStacks()],
  });
  await writeArrowTrace(out, batches(), facts);
  const warnings = [...notebook.warnings(), ...calls.warnings()];
  if (exitCode) warnings.push(`${command[0]} exited with status ${exitCode}.`);
  return { references: seen - skip, threads: threads.size, exitCode, warnings };
}
