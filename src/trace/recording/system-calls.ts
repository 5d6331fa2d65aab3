// What the system calls in lackey's log tell of a program: its threads' stacks, its forks and its exec.
import { formatCount, PAGE_BYTES } from "../../base/units.js";
import type { AddressRange } from "../program.js";
import { countUnmarked, MAP_STACK, rangeOf, type Span, soleStacks, warnOfUnmarkedStacks } from "./stacks.js";

const CALL_MARK = "SYSCALL[";
const LINE_FEED = 10;
// SYSCALL[5550,1](9) sys_mmap ( 0x0, 8392704, 0, 131106, 4294967295, 0 ) --> [pre-success] Success(0x4a2a000)
const MMAP = /sys_mmap2? \( \w+, (\d+), \d+, (\d+), [^)]*\) --> (?:\[[\w-]+\] )?Success\((0x[\da-f]+)\)/g;
const CLONE = /sys_clone \( ([\da-f]+), (0x[\da-f]+),/g;
const FORK = /process \d+ created child \d+/g;
/** A call that succeeds never returns, so only a failure has a result. */
const EXEC = /sys_execve(?:at)? \( [^(]*\((.*?)\), (?!.*Failure)/;
const CLONE_THREAD = 0x10000;

const pageAbove = (address: number): number => Math.ceil(address / PAGE_BYTES) * PAGE_BYTES;

export class SystemCalls {
  /** Keyed by their bounds, since a program may map the same range many times. */
  private readonly stacks = new Map<string, Span>();
  private readonly others = new Map<string, Span>();
  private readonly threadStackPointers = new Set<number>();
  private forks = 0;
  private execPath: string | undefined;

  /** Passes the log on, cut at the ends of lines, and reads the calls in it. */
  async *watch(log: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let rest = Buffer.alloc(0);
    for await (const chunk of log) {
      const bytes = Buffer.concat([rest, chunk]);
      const lines = bytes.subarray(0, bytes.lastIndexOf(LINE_FEED) + 1);
      rest = bytes.subarray(lines.length);
      for (let at = lines.indexOf(CALL_MARK); at >= 0; at = lines.indexOf(CALL_MARK, at)) {
        const start = at;
        at = lines.indexOf(LINE_FEED, start);
        this.read(lines.toString("utf8", start, at));
      }
      yield lines;
    }
    this.read(rest.toString());
    yield rest;
  }

  threadStacks(): AddressRange[] {
    return this.soleStacks().map((stack) => rangeOf("stack", stack));
  }

  warnings(): string[] {
    return [
      ...warnOfUnmarkedStacks(countUnmarked(this.threadStackPointers, this.soleStacks())),
      this.forks > 0 &&
        `Child processes are not recorded, and the program started ${formatCount(this.forks)}.`,
      this.execPath !== undefined &&
        `The trace ends where the program replaced itself with ${JSON.stringify(this.execPath)}. Record that directly.`,
    ].filter((warning) => warning !== false);
  }

  private soleStacks(): Span[] {
    return soleStacks([...this.stacks.values()], [...this.others.values()]);
  }

  private read(line: string): void {
    for (const [, bytes, flags, address] of line.matchAll(MMAP)) {
      const start = Number(address);
      const mappings = Number(flags) & MAP_STACK ? this.stacks : this.others;
      mappings.set(`${address}+${bytes}`, { start, end: pageAbove(start + Number(bytes)) });
    }
    for (const [, flags, pointer] of line.matchAll(CLONE)) {
      if (Number.parseInt(flags, 16) & CLONE_THREAD) this.threadStackPointers.add(Number(pointer));
    }
    this.forks += line.match(FORK)?.length ?? 0;
    this.execPath ??= EXEC.exec(line)?.[1];
  }
}

/** A process's first load or store is at its stack pointer, and only its arguments and environment lie above. */
export function mainStack(
  firstAddress: number,
  stackBytes: number,
  command: readonly string[],
): AddressRange {
  const strings = [...command, ...Object.entries(process.env).map((pair) => pair.join("="))];
  // Each string has a pointer too. A page covers what the kernel and Valgrind add.
  const aboveBytes = strings.reduce((sum, text) => sum + Buffer.byteLength(text) + 9, PAGE_BYTES);
  const [start, end] = [pageAbove(firstAddress) - stackBytes, pageAbove(firstAddress + aboveBytes)];
  return { kind: "stack", start: BigInt(start), end: BigInt(end) };
}
