import { basename } from "node:path";
import type { NamedSpan, StoredNames } from "../names.js";
import { AddressMap, overlay } from "./address-map.js";
import { OrderedThread, type Ordering, type Point } from "./order.js";
import type { Span } from "./stacks.js";

type NamedRange = Span & { readonly name: string };

/** A program as it was loaded, with the symbols that the processes which run it have met. */
export class Image {
  /** By their starts. */
  private readonly functions = new Map<number, NamedRange>();
  private readonly variables = new Map<number, NamedRange>();

  constructor(readonly program: string) {}

  addSymbol(symbol: NamedRange, isFunction: boolean): void {
    const symbols = isFunction ? this.functions : this.variables;
    const known = symbols.get(symbol.start);
    if (known?.name !== symbol.name || known.end < symbol.end) symbols.set(symbol.start, symbol);
  }

  stored(): StoredNames["images"][number] {
    const listed = (symbols: Map<number, NamedRange>): NamedSpan[] => {
      const spans: NamedRange[] = [];
      for (const symbol of [...symbols.values()].sort((a, b) => a.start - b.start)) overlay(spans, symbol);
      return spans.map(({ start, end, name }) => [start, end, name]);
    };
    return { program: this.program, functions: listed(this.functions), variables: listed(this.variables) };
  }
}

/** An address space: a process from its fork or exec to its exec or exit. */
export class RecordedProcess {
  hasRecords = false;
  hasEnded = false;
  lastExited?: OrderedThread;
  /** The last wake of each private futex. */
  readonly wakes = new Map<number, Point>();
  readonly threadStackPointers = new Set<number>();
  /** All threads that have had each of Valgrind's numbers, with the turn in which they were made. */
  private readonly threads = new Map<number, { thread: OrderedThread; sinceTurn: number }[]>();

  constructor(
    readonly id: number,
    readonly image: Image,
    private readonly ordering: Ordering,
    readonly map = new AddressMap(),
  ) {}

  /** Threads of the first process go by their numbers. A number that is used again becomes `2.2`. */
  newThread(number: number, sinceTurn: number): OrderedThread {
    const earlier = this.threads.get(number) ?? [];
    const prefix = this.id === 0 ? "" : `${basename(this.image.program)}[${this.id}]:`;
    const name = `${prefix}${number}${earlier.length > 0 ? `.${earlier.length + 1}` : ""}`;
    const thread = new OrderedThread(name, this.id, this.ordering);
    earlier.push({ thread, sinceTurn });
    this.threads.set(number, earlier);
    return thread;
  }

  /** The thread that had this number in this turn. */
  thread(number: number, turn: number): OrderedThread {
    return (
      this.threads.get(number)?.findLast(({ sinceTurn }) => sinceTurn <= turn)?.thread ??
      this.newThread(number, 0)
    );
  }

  /** Ends the threads that still run, and returns the ends of all. */
  finish(): Point[] {
    this.hasEnded = true;
    const threads = [...this.threads.values()].flat().map(({ thread }) => thread);
    for (const thread of threads) thread.finish();
    return threads.map(({ end }) => end);
  }
}
