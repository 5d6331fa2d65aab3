// Where a generated program's structures lie in its address space.
import { GIB, PAGE_BYTES } from "../base/units.js";
import type { NamedSpan } from "../trace/names.js";
import type { AddressRange } from "../trace/program.js";

/** Generators touch memory in lines of this size, whatever the machine's. */
export const LINE_BYTES = 64;

/** For one program's structures together. It keeps a line's number within 31 bits. */
export const MAX_FOOTPRINT_BYTES = 32 * GIB;

const PRIVATE_START = 0x10000000;
const SHARED_START = 64 * GIB;

export interface Structure {
  readonly kind: AddressRange["kind"];
  readonly firstLine: number;
  readonly parts: number;
  readonly linesInPart: number;
  /** Lines from the start of one part to that of the next. Parts never share a page. */
  readonly spacing: number;
}

export function wholePages(bytes: number): number {
  return Math.ceil(bytes / PAGE_BYTES) * PAGE_BYTES;
}

export class Layout {
  readonly ranges: AddressRange[] = [];
  readonly structures: NamedSpan[] = [];
  // Shared pages have their own area, so that they never overlap another program's private pages.
  private readonly next = { private: PRIVATE_START, shared: SHARED_START };

  /** Places `parts` pieces of `bytes` each, each as a range. The tables call them `name`, or `name[0]` and so on. */
  add(name: string, kind: Structure["kind"], bytes: number, parts = 1): Structure {
    const area = kind === "shared" ? "shared" : "private";
    const firstLine = this.next[area] / LINE_BYTES;
    for (let part = 0; part < parts; part++) {
      const start = BigInt(this.next[area]);
      this.next[area] += wholePages(bytes);
      this.ranges.push({ kind, start, end: BigInt(this.next[area]) });
      this.structures.push([Number(start), this.next[area], parts > 1 ? `${name}[${part}]` : name]);
    }
    const linesInPart = Math.ceil(bytes / LINE_BYTES);
    return { kind, firstLine, parts, linesInPart, spacing: wholePages(bytes) / LINE_BYTES };
  }
}
