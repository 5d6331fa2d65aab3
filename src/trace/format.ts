import type { Definition } from "../base/registry.js";
import type { Batch } from "./batch.js";
import type { Source } from "./bytes/source.js";
import type { Workspace } from "./bytes/workspace.js";
import type { Input, Match, ReadNotes } from "./input.js";
import type { Program } from "./program.js";
import type { MemoryTrace } from "./trace.js";

export const MAIN_THREAD = "main";

/** A batch that says whose it is, such as `{ ...batch, thread: "worker" }`. An empty one declares a thread. */
export interface ThreadBatch extends Batch {
  /** Batches with the same name and process are one thread's. Default "main". */
  readonly thread?: string;
  /** Threads with the same number share an address space. Default 0. */
  readonly process?: number;
}

/** What a format may say of the program behind a trace. A scenario's `cpi` and `mlp` win, and its ranges are added. */
export type Declared = Pick<Program, "cpi" | "mlp" | "ranges">;

/** A format of memory traces that is read from front to back. What it declares holds for all its traces. */
export interface TraceFormat extends Definition, Declared {
  /** Default "unknown". */
  readonly addresses?: MemoryTrace["addresses"];
  /** @internal True if reading it costs no more than handing its records over from another thread would. */
  readonly isCheap?: boolean;
  /** How well the first 64 KiB fit. */
  detect(head: Uint8Array): Match;
  /** True if `read` may name several threads. It is then called once, before the replay, to part them. */
  hasThreads?(head: Uint8Array, options: Record<string, unknown>): boolean;
  /** What one trace declares, as in a header. It takes the place of the format's own values. */
  describe?(input: Input, options: Record<string, unknown>): Declared | Promise<Declared>;
  /** All records from the start. A batch may be filled again once it has been yielded. */
  read(input: Input, options: Record<string, unknown>, notes: ReadNotes): AsyncIterable<ThreadBatch>;
}

/** What a trace says about its program, beside the threads. */
export type TraceFacts = Pick<Program, "cpi" | "mlp" | "mlpWithPrefetcher" | "ranges" | "filter" | "names"> &
  Pick<MemoryTrace, "addresses">;

export interface ThreadReader {
  readonly name: string;
  readonly process: number;
  /** Its share of the trace, in any unit. */
  readonly weight: number;
  /** If they are known without reading it. */
  readonly instructions?: number;
  /** @internal Whether reading it takes long, and another thread could open the trace at little cost. */
  readonly isWorthAThread?: boolean;
  read(notes: ReadNotes, onProgress: (fraction: number) => void): AsyncIterable<Batch>;
}

export interface Contents extends TraceFacts {
  readonly threads: readonly ThreadReader[];
}

export interface Opening {
  readonly options: Record<string, unknown>;
  readonly workspace: Workspace;
  /** For what is read only once, while opening. */
  readonly notes: ReadNotes;
}

/** A format that needs more than one reading from front to back. */
export interface ContainerFormat extends Definition {
  detect(head: Uint8Array): Match;
  open(source: Source, opening: Opening): Promise<Contents>;
  openFolder?(path: string, opening: Opening): Promise<Contents>;
}

export type MemoryFormat = TraceFormat | ContainerFormat;
