// Turns what threads did to each other into `signal` and `wait` records. Each thread has a counter, which it raises
// as its turns begin and end. A wait is only ever written after the signal that ends it, so waits form no cycle.
import { counterValue, Kind } from "../batch.js";

/** A place in a thread's run. */
export interface Point {
  readonly thread: OrderedThread;
  readonly count: number;
}

const THREAD_END = 2 ** 32 - 1;

/** What all threads of a recording have in common. */
export interface Ordering {
  /** Until a second thread or process appears, nobody could wait. */
  isConcurrent: boolean;
  /** The threads that have records, each of which has a counter. */
  counters: number;
  write(thread: OrderedThread, kind: Kind, value: number): void;
}

export class OrderedThread {
  /** Undefined until it has records: what it did before the window, nobody waits for. */
  private counter?: number;
  private firstCount = Number.POSITIVE_INFINITY;
  private count = 0;
  /** Its latest turn that had records, and whether that ended in a wait or a wake. */
  private turn = 0;
  private endedInWait = false;
  /** For each other thread, the highest count that this one waits for, and those for which no record is written yet. */
  private readonly awaited = new Map<OrderedThread, number>();
  private readonly unwritten = new Set<OrderedThread>();

  constructor(
    readonly name: string,
    readonly process: number,
    private readonly ordering: Ordering,
  ) {}

  get hasRecords(): boolean {
    return this.counter !== undefined;
  }

  get end(): Point {
    return { thread: this, count: THREAD_END };
  }

  endOf(turn: number): Point {
    return { thread: this, count: 2 * turn + 1 };
  }

  /**
   * What another thread must wait for, having used an atomic variable after this one did so in `turn`.
   * If Valgrind has just cut that turn short, the two would really have run side by side, and to wait for its end
   * would make them take turns in the replay too.
   */
  afterAtomic(turn: number): Point {
    return turn === this.turn && !this.endedInWait ? { thread: this, count: 2 * turn } : this.endOf(turn);
  }

  /** Its next records come after this point. */
  follow(point: Point | undefined): void {
    if (!point || point.thread === this) return;
    const { thread, count } = point;
    if (count <= (this.awaited.get(thread) ?? 0)) return;
    this.awaited.set(thread, count);
    this.unwritten.add(thread);
  }

  /** Due before each lot of its records. */
  resume(turn: number): void {
    this.counter ??= this.ordering.counters++;
    for (const other of this.unwritten) {
      const count = this.awaited.get(other) as number;
      if (other.counter !== undefined && count >= other.firstCount && count <= other.count)
        this.ordering.write(this, Kind.wait, counterValue(other.counter, count));
    }
    this.unwritten.clear();
    if (turn === this.turn) return;
    this.turn = turn;
    this.endedInWait = false;
    this.signal(2 * turn);
  }

  endTurn(turn: number, waits: boolean): void {
    if (turn === this.turn) this.endedInWait = waits;
    this.signal(2 * turn + 1);
  }

  finish(): void {
    this.signal(THREAD_END);
  }

  private signal(count: number): void {
    if (this.counter === undefined || !this.ordering.isConcurrent || count <= this.count) return;
    this.count = count;
    this.firstCount = Math.min(this.firstCount, count);
    this.ordering.write(this, Kind.signal, counterValue(this.counter, count));
  }
}

/** What Linux lets a writer get ahead of its reader. */
const PIPE_BYTES = 65536;
const REMEMBERED_CALLS = 4096;

/** A read follows the write that brought its last byte, and a write the read that made room for it. */
export class Pipe {
  private writtenBytes = 0;
  private readBytes = 0;
  /** The latest calls, each with the bytes that had passed before it. */
  private readonly writes: { from: number; point: Point }[] = [];
  private readonly reads: { from: number; point: Point }[] = [];

  beginWrite(point: Point): void {
    if (this.writes.push({ from: this.writtenBytes, point }) > REMEMBERED_CALLS) this.writes.shift();
  }

  /** Returns what the writer must follow. */
  wrote(bytes: number): Point | undefined {
    this.writtenBytes += bytes;
    return this.reads.findLast(({ from }) => from < this.writtenBytes - PIPE_BYTES)?.point;
  }

  /** Returns what the reader must follow. */
  read(bytes: number, point: Point): Point | undefined {
    if (this.reads.push({ from: this.readBytes, point }) > REMEMBERED_CALLS) this.reads.shift();
    this.readBytes += bytes;
    return this.writes.findLast(({ from }) => from < this.readBytes)?.point;
  }
}
