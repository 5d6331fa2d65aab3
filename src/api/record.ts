import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { Origin } from "../base/origin.js";
import type { Progress, TaskOptions } from "../base/task.js";
import { formatCount } from "../base/units.js";
import type { ThreadBatch } from "../trace/format.js";
import { NoTool, toolFolder } from "../trace/recording/build-tool.js";
import { LackeyRecorder } from "../trace/recording/lackey-recorder.js";
import type { Position, Recorder, RecordingJob, Window } from "../trace/recording/recorder.js";
import { ToolRecorder } from "../trace/recording/tool-recorder.js";
import { writeArrowTrace } from "../trace/writers/arrow.js";

export interface RecordOptions extends TaskOptions {
  /** The arrow trace to write. */
  readonly out: string;
  /** Keeps only what misses a tiny cache, with the instructions in between as gaps. */
  readonly filter?: boolean;
  /** The program is stopped once this many instructions are recorded. */
  readonly instructions?: number | string;
  /** Instructions to leave out at the start. */
  readonly skipInstructions?: number | string;
  /** The program is stopped once this many references are recorded, whether or not a filter keeps them. */
  readonly limit?: number | string;
  /** References to leave out at the start. */
  readonly skip?: number | string;
  /** @internal Takes the warnings that are known before the program starts, as a user may not want to wait. */
  readonly onWarning?: (warning: string) => void;
}

export interface Recording {
  /** The loads, stores and fetches that the program made while it was recorded. */
  readonly references: number;
  /** Those that the trace holds: fewer, with a filter. */
  readonly kept: number;
  readonly instructions: number;
  readonly threads: number;
  readonly processes: number;
  /** Null if the program was stopped at the end of the window. */
  readonly exitCode: number | null;
  readonly warnings: readonly string[];
}

const optionsSchema = field.object({
  out: field.text(),
  filter: field.flag().prefault(false),
  instructions: field.whole({ min: 1 }).optional(),
  skipInstructions: field.whole().prefault(0),
  limit: field.whole({ min: 1 }).optional(),
  skip: field.whole().prefault(0),
});

function progressOf(position: Position, window: Window): Progress {
  const { skipInstructions, skipReferences, instructions, references } = window;
  if (position.instructions < skipInstructions)
    return { stage: "skipping", fraction: position.instructions / skipInstructions };
  if (position.references < skipReferences)
    return { stage: "skipping", fraction: position.references / skipReferences };
  if (instructions && !skipReferences)
    return {
      stage: "recording",
      fraction: Math.min(1, (position.instructions - skipInstructions) / instructions),
    };
  if (references && !skipInstructions)
    return { stage: "recording", fraction: Math.min(1, (position.references - skipReferences) / references) };
  return { stage: "recording", fraction: null };
}

async function chooseRecorder(job: RecordingJob, warn: (warning: string) => void): Promise<Recorder> {
  try {
    return new ToolRecorder(job, await toolFolder(job.command[0], job.signal));
  } catch (error) {
    if (!(error instanceof NoTool)) throw error;
    const warning = `regionsim's Valgrind tool cannot be used: ${error.message}. Recording with lackey, which is far slower and keeps no waits, child processes or names.`;
    warn(warning);
    return new LackeyRecorder(job);
  }
}

function checkOutcome(
  { exit }: Recorder,
  program: string,
  reached: Position,
  window: Window,
  kept: number,
): void {
  if (exit?.signal) throw new Error(`${program} was ended by ${exit.signal}, so no trace was written`);
  if (kept > 0) return;
  if (reached.references === 0)
    throw new InputError(`Valgrind could not run ${program}`, "See its message above");
  const unit = window.skipInstructions ? "instructions" : "references";
  throw new InputError(
    `${program} ended after ${formatCount(reached[unit])} ${unit}`,
    "Skip fewer than that",
  );
}

/** Runs `command` under Valgrind, with this process's standard streams, and writes its references. */
export async function record(command: readonly string[], options: RecordOptions): Promise<Recording> {
  const { signal, onProgress, onWarning, ...given } = options;
  const {
    out,
    filter,
    skip,
    limit = 0,
    skipInstructions,
    instructions = 0,
  } = new Origin().parse(optionsSchema, given);
  if (command.length === 0)
    throw new InputError("no program was given", "Put it after --, as in -- xz -k FILE");
  if (out === "-") throw new InputError("standard output is the program's", "Name a file with --out");
  if (skip > 0 && skipInstructions > 0)
    throw new InputError(
      "both references and instructions are to be skipped",
      "Give --skip or --skip-instructions",
    );

  const window = { skipInstructions, skipReferences: skip, instructions, references: limit };
  let reached: Position = { instructions: 0, references: 0 };
  const onPosition = (position: Position): void => {
    reached = position;
    onProgress?.(progressOf(position, window));
  };
  const warnings: string[] = [];
  const recorder = await chooseRecorder(
    { command, window, filter, signal, onPosition },
    onWarning ?? ((warning) => warnings.push(warning)),
  );
  const [threads, processes] = [new Set<string>(), new Set<number>()];

  // The program starts only when the writer asks for records, so a file that cannot be made runs nothing.
  async function* batches(): AsyncGenerator<ThreadBatch> {
    for await (const batch of recorder.batches()) {
      const { thread, process = 0 } = batch;
      threads.add(`${process}/${thread}`);
      processes.add(process);
      yield batch;
    }
    signal?.throwIfAborted();
    checkOutcome(recorder, command[0], reached, window, recorder.counts().kept);
  }
  await writeArrowTrace(out, batches(), () => recorder.facts(), filter ? "packed" : "compressed");

  const exitCode = recorder.exit?.code ?? null;
  warnings.push(...recorder.warnings());
  if (exitCode) warnings.push(`${command[0]} exited with status ${exitCode}.`);
  return { ...recorder.counts(), threads: threads.size, processes: processes.size, exitCode, warnings };
}
