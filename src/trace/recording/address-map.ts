// The mappings of one recorded process.
import type { NamedSpan } from "../names.js";
import { MAP_STACK, type Span, soleStacks } from "./stacks.js";

const MAP_SHARED = 1;
const PROT_EXEC = 4;

export interface Mapping extends Span {
  readonly name: string;
  /** `reserved` memory cannot be used until its protection is changed. */
  readonly kind: "code" | "data" | "reserved" | "mainStack" | "threadStack";
  /** For shared memory: equal in two processes if they have the same memory at the same addresses. */
  readonly sharedAs?: string;
}

let anonymousMappings = 0;

function kindOf(protection: number, flags: number): Mapping["kind"] {
  if (flags & MAP_STACK) return "threadStack";
  if (protection & PROT_EXEC) return "code";
  return protection === 0 ? "reserved" : "data";
}

/** From the values and text of a `mapped` message. */
export function mappingOf([start, end, protection, flags, offset]: readonly number[], file: string): Mapping {
  const kind = kindOf(protection, flags);
  const name = file || (kind === "threadStack" ? "[stack]" : "[anonymous]");
  if (!(flags & MAP_SHARED)) return { start, end, name, kind };
  return { start, end, name, kind, sharedAs: file ? `${start - offset} ${file}` : `${anonymousMappings++}` };
}

const overlap = (a: Span, b: Span): boolean => a.start < b.end && b.start < a.end;

/** Cuts `hole` out of a sorted list of spans that do not overlap, and returns where it would be in the list. */
function cutOut<T extends Span>(spans: T[], hole: Span): number {
  let [first, high] = [0, spans.length];
  while (first < high) {
    const middle = (first + high) >> 1;
    if (spans[middle].end <= hole.start) first = middle + 1;
    else high = middle;
  }
  let last = first;
  while (last < spans.length && spans[last].start < hole.end) last++;
  if (first === last) return first;
  const before = spans[first].start < hole.start ? [{ ...spans[first], end: hole.start }] : [];
  const after = spans[last - 1].end > hole.end ? [{ ...spans[last - 1], start: hole.end }] : [];
  spans.splice(first, last - first, ...before, ...after);
  return first + before.length;
}

/** Puts `span` in the list, in place of whatever had its addresses. */
export function overlay<T extends Span>(spans: T[], span: T): void {
  spans.splice(cutOut(spans, span), 0, span);
}

/** Neighbours that `belongTogether` become one. */
function joined<T extends Span>(
  spans: readonly T[],
  belongTogether: (a: T, b: T) => boolean = () => true,
): T[] {
  const result: T[] = [];
  for (const span of spans) {
    const last = result.at(-1);
    if (last?.end === span.start && belongTogether(last, span))
      result[result.length - 1] = { ...last, end: span.end };
    else result.push(span);
  }
  return result;
}

export class AddressMap {
  /** What each address was last. */
  private latest: Mapping[] = [];
  /** All that was at some time a thread's stack, and all that was something else. */
  private stacks: Span[] = [];
  private others: Span[] = [];
  /** `malloc` reserves far more than it keeps, and the next stacks often go where the rest was. */
  private reserved: Span[] = [];

  copy(): AddressMap {
    return Object.assign(new AddressMap(), structuredClone({ ...this }));
  }

  add(mapping: Mapping): void {
    overlay(this.latest, mapping);
    if (mapping.kind === "threadStack") overlay(this.stacks, mapping);
    else overlay(mapping.kind === "reserved" ? this.reserved : this.others, mapping);
  }

  /** For memory that is gone before the process has any record, and so is in none. */
  forget(span: Span): void {
    for (const spans of [this.latest, this.stacks, this.others, this.reserved]) cutOut(spans, span);
  }

  /** For memory that is gone without having been made usable. */
  release(span: Span): void {
    cutOut(this.reserved, span);
  }

  code(): Span[] {
    return joined(this.latest.filter(({ kind }) => kind === "code"));
  }

  allStacks(): Span[] {
    return [
      ...this.latest.filter(({ kind }) => kind === "mainStack"),
      ...soleStacks(this.stacks, [...this.others, ...this.reserved]),
    ];
  }

  shared(): Mapping[] {
    return this.latest.filter(({ sharedAs }) => sharedAs !== undefined);
  }

  names(): NamedSpan[] {
    return joined(this.latest, (a, b) => a.name === b.name).map(({ start, end, name }) => [start, end, name]);
  }
}

/** A replay takes `shared` pages at one address for the same memory, so none is marked where that would be untrue. */
export function trulyShared(mappings: readonly Mapping[]): Set<Mapping> {
  const distinct = [
    ...new Map(mappings.map((each) => [`${each.start} ${each.end} ${each.sharedAs}`, each])).values(),
  ];
  return new Set(
    mappings.filter(
      (each) => !distinct.some((other) => overlap(each, other) && each.sharedAs !== other.sharedAs),
    ),
  );
}
