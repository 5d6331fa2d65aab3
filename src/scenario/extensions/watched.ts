// Wraps a module's workloads and formats, so that a fault in one is told with its name and line.
import { InputError } from "../../base/errors.js";
import { shown, userFault } from "../../base/user-code.js";
import type { Batch } from "../../trace/batch.js";
import { checkDeclared } from "../../trace/declared.js";
import type { TraceFormat } from "../../trace/format.js";
import type { Thread } from "../../trace/program.js";
import type { Workload } from "../../workloads/workload.js";

/** The object may be of a class, whose methods a copy would lose. */
function overriding<T extends object>(original: T, members: Partial<T>): T {
  return Object.assign(Object.create(Object.getPrototypeOf(original)), original, members);
}

class Watch {
  /** `who` is such as "the workload scan". */
  constructor(readonly who: string) {}

  blame(thrown: unknown): unknown {
    const isKnown = thrown instanceof InputError || (thrown as Error | undefined)?.name === "AbortError";
    return isKnown ? thrown : userFault(`${this.who} threw`, thrown, "Correct it");
  }

  call<T>(action: () => T): T {
    try {
      return action();
    } catch (thrown) {
      throw this.blame(thrown);
    }
  }

  *batches(batches: Iterable<Batch>): Generator<Batch> {
    try {
      for (const batch of batches) yield this.checked(batch);
    } catch (thrown) {
      throw this.blame(thrown);
    }
  }

  async *laterBatches(open: () => AsyncIterable<Batch>): AsyncGenerator<Batch> {
    try {
      for await (const batch of open()) yield this.checked(batch);
    } catch (thrown) {
      throw this.blame(thrown);
    }
  }

  private checked(batch: Batch): Batch {
    if (batch?.kind instanceof Uint8Array) return batch;
    throw new InputError(
      `${this.who} yielded ${shown(batch)}, not a batch`,
      "Fill a BatchBuilder, and yield that",
    );
  }
}

export function watchedWorkload(workload: Workload): Workload {
  const watch = new Watch(`the workload ${workload.name}`);
  const watched = (thread: Thread): Thread =>
    overriding(thread, {
      open: () =>
        watch.call(() => {
          const batches = thread.open();
          return Symbol.iterator in batches ? watch.batches(batches) : watch.laterBatches(() => batches);
        }),
    });
  return overriding(workload, {
    create(options, seed) {
      const program = watch.call(() => workload.create(options, seed));
      if (
        !Array.isArray(program?.threads) ||
        program.threads.some((each) => typeof each?.open !== "function")
      ) {
        const remedy = "Return { threads: [{ name, open }] } from create";
        throw new InputError(`${watch.who} gave ${shown(program)} that is no program`, remedy);
      }
      checkDeclared(program, watch.who);
      return { ...program, threads: program.threads.map(watched) };
    },
  });
}

export function watchedFormat(format: TraceFormat): TraceFormat {
  const watch = new Watch(`the format ${format.name}`);
  return overriding(format, {
    detect(head) {
      const match = watch.call(() => format.detect(head));
      if (["certain", "possible", "no"].includes(match)) return match;
      const remedy = 'Return "certain", "possible" or "no"';
      throw new InputError(`${watch.who} returned ${shown(match)} from detect`, remedy);
    },
    hasThreads: (head, options) => watch.call(() => format.hasThreads?.(head, options) ?? false),
    async describe(input, options) {
      try {
        return (await format.describe?.(input, options)) ?? {};
      } catch (thrown) {
        throw watch.blame(thrown);
      }
    },
    read: (input, options, notes) => watch.laterBatches(() => format.read(input, options, notes)),
  });
}
