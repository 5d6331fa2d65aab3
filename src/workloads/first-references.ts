// Cuts a program after some number of references, at about the same simulated time in every thread.
import { InputError } from "../base/errors.js";
import { type Batch, BatchBuilder, Kind, sliceOf, valueAt } from "../trace/batch.js";
import type { ThreadBatch } from "../trace/format.js";
import { type BatchIterator, openThread, type Program, type Thread } from "../trace/program.js";

/** No machine is chosen yet, so clocks assume 3 GHz and no misses. */
const CYCLE_NS = 1 / 3;
/** A thread's turn is at most this share of its part of the references that are left. */
const TURN_SHARE = 1 / 64;
/** A workload that gives this many control records in a row is taken to have no more references. */
const MAX_CONTROL_RUN = 10_000_000;

const EMPTY: Batch = new BatchBuilder(0);

class Runner {
  clockNs = 0;
  /** The number of threads that the barrier at which it waits asks for. */
  barrier?: number;
  readonly process: number;
  private readonly batches: BatchIterator;
  private batch = EMPTY;
  private at = 0;

  constructor(
    thread: Thread,
    readonly name: string,
    private readonly instructionNs: number,
  ) {
    this.batches = openThread(thread);
    this.process = thread.process ?? 0;
  }

  /** False at the thread's end. */
  async refill(): Promise<boolean> {
    while (this.at === this.batch.length) {
      const next = await this.batches.next();
      if (next.done) return false;
      [this.batch, this.at] = [next.value, 0];
    }
    return true;
  }

  /** Runs until it has made `limit` references, its batch ends or it blocks. */
  take(limit: number): { records: ThreadBatch; references: number } {
    const { kind, gap, length } = this.batch;
    const start = this.at;
    let [end, references, instructions] = [start, 0, 0];
    for (; end < length && references < limit && kind[end] <= Kind.compute; end++) {
      if (kind[end] === Kind.compute) instructions += valueAt(this.batch, end);
      else references++;
      instructions += gap[end] + (kind[end] === Kind.fetch ? 1 : 0);
    }
    this.clockNs += (instructions || references) * this.instructionNs;
    if (end < length && references < limit) this.block(kind[end], valueAt(this.batch, end++));
    this.at = end;
    const records = { ...sliceOf(this.batch, start, end), thread: this.name, process: this.process };
    return { records, references };
  }

  async close(): Promise<void> {
    await this.batches.return?.();
  }

  private block(kind: number, value: number): void {
    if (kind === Kind.sleep) this.clockNs += value;
    if (kind === Kind.waitUntil || kind === Kind.request) this.clockNs = Math.max(this.clockNs, value);
    if (kind === Kind.barrier) this.barrier = value;
  }
}

function openBarrier(alive: readonly Runner[], process: number): void {
  const peers = alive.filter((runner) => runner.process === process);
  const waiting = peers.filter((runner) => runner.barrier !== undefined);
  if (!waiting.some(({ barrier = 0 }) => waiting.length >= Math.min(barrier, peers.length))) return;
  const clockNs = waiting.reduce((latest, runner) => Math.max(latest, runner.clockNs), 0);
  for (const runner of waiting) Object.assign(runner, { clockNs, barrier: undefined });
}

/** A trace tells threads apart by name, so a name that repeats gets the thread's index. */
function distinctNames(threads: readonly Thread[]): string[] {
  const seen = new Set<string>();
  return threads.map(({ name, process = 0 }, index) => {
    const isNew = seen.size < seen.add(`${process}/${name}`).size;
    return isNew ? name : `${name}.${index}`;
  });
}

/** The first `references` loads, stores and fetches, and the control records among them. The thread furthest behind runs next. */
export async function* firstReferences(
  program: Program,
  references: number,
  onReferences: (made: number) => void,
): AsyncGenerator<ThreadBatch> {
  const names = distinctNames(program.threads);
  let alive = program.threads.map(
    (thread, index) => new Runner(thread, names[index], (program.cpi ?? 1) * CYCLE_NS),
  );
  let [made, controlRun] = [0, 0];
  try {
    for (const { name, process } of alive) yield { ...EMPTY, thread: name, process };
    while (made < references && alive.length > 0) {
      const runner = alive
        .filter(({ barrier }) => barrier === undefined)
        .reduce((best, each) => (each.clockNs < best.clockNs ? each : best));
      if (!(await runner.refill())) {
        alive = alive.filter((each) => each !== runner);
        openBarrier(alive, runner.process);
        continue;
      }
      const turn = runner.take(Math.ceil(((references - made) * TURN_SHARE) / alive.length));
      if (runner.barrier !== undefined) openBarrier(alive, runner.process);
      made += turn.references;
      controlRun = turn.references > 0 ? 0 : controlRun + turn.records.length;
      if (controlRun > MAX_CONTROL_RUN)
        throw new InputError("the workload stopped making references", "Check its options");
      yield turn.records;
      onReferences(made);
    }
  } finally {
    for (const runner of alive) await runner.close();
  }
}
