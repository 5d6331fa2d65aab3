// Runs a program under Valgrind, and reads what the tool writes to a pipe of its own.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { KIB, MIB } from "../../base/units.js";

const READ_BYTES = 256 * KIB;
/** Half of what a pipe holds unless it is made larger. */
const BUSY_BYTES = 32 * KIB;
const USUAL_STACK_BYTES = 8 * MIB;
const MAX_STACK_BYTES = 1024 * MIB;

const FLAGS = [
  "--command-line-only=yes",
  "--fair-sched=yes",
  // The debugger's pipes would stay behind when the program is stopped.
  "--vgdb=no",
];

/** Empty if it cannot be read: the process has gone, or the system has no /proc. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}

/** Kills a process and its descendants. Each is stopped first, so that it can start no more. */
function killTree(pid: number): void {
  try {
    process.kill(pid, "SIGSTOP");
    try {
      const children = readdirSync(`/proc/${pid}/task`).map((task) =>
        readProc(`${pid}/task/${task}/children`),
      );
      for (const child of children.join(" ").match(/\d+/g) ?? []) killTree(Number(child));
    } finally {
      process.kill(pid, "SIGKILL");
    }
  } catch {
    // It has ended by itself.
  }
}

export function missingValgrind(): InputError {
  return new InputError(
    "recording needs Valgrind, which is not on the PATH",
    "Install it on Linux with `apt install valgrind` or `dnf install valgrind`, or see https://valgrind.org",
  );
}

/** The size that the program's main stack would have without Valgrind. */
export function mainStackBytes(): number {
  const limit = /^Max stack size +(\d+)/m.exec(readProc("self/limits"))?.[1];
  return Math.min(Math.max(Number(limit ?? USUAL_STACK_BYTES), MIB), MAX_STACK_BYTES);
}

export interface Launch {
  readonly flags: readonly string[];
  readonly command: readonly string[];
  /** An empty folder, in which the pipe is made under the name `pipe`. */
  readonly folder: string;
  /** Whether Valgrind gets the pipe as descriptor 3. Otherwise the tool opens it. */
  readonly passesPipe?: boolean;
  readonly environment?: Record<string, string>;
}

export class ValgrindRun {
  private constructor(
    readonly child: ChildProcess,
    private readonly reader: number,
  ) {}

  /** The caller calls `stop`. */
  static async start({ flags, command, folder, passesPipe, environment }: Launch): Promise<ValgrindRun> {
    // A true pipe, not Node's socket pair: only a pipe gathers small writes, and keeps each one whole.
    const path = join(folder, "pipe");
    execFileSync("mkfifo", [path]);
    const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const writers = passesPipe ? [openSync(path, constants.O_WRONLY)] : [];
    try {
      const child = spawn(
        "valgrind",
        [...FLAGS, ...flags, `--main-stacksize=${mainStackBytes()}`, "--", ...command],
        {
          stdio: ["inherit", "inherit", "inherit", ...writers],
          env: { ...process.env, ...environment },
        },
      );
      await once(child, "spawn");
      return new ValgrindRun(child, reader);
    } catch (error) {
      closeSync(reader);
      const { code } = error as NodeJS.ErrnoException;
      throw code === "ENOENT" || code === "EACCES" ? missingValgrind() : error;
    } finally {
      for (const writer of writers) closeSync(writer);
    }
  }

  get hasEnded(): boolean {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  /**
   * What comes down the pipe, until the program ends. The pipe's end is no sign of that, as children may hold it
   * open. While nothing comes, chunks are empty. `onEnd` is called before the last of them is read.
   */
  async *output(signal?: AbortSignal, onEnd?: () => void): AsyncGenerator<Buffer> {
    const buffer = Buffer.alloc(READ_BYTES);
    for (;;) {
      signal?.throwIfAborted();
      const { hasEnded } = this;
      if (hasEnded) onEnd?.();
      const bytes = this.readInto(buffer);
      if (bytes === 0 && hasEnded) return;
      yield buffer.subarray(0, bytes);
      // Letting the pipe fill spares a wake-up for every write.
      await (bytes < BUSY_BYTES ? setTimeout(1) : setImmediate());
    }
  }

  async stop(): Promise<void> {
    if (!this.hasEnded) {
      killTree(this.child.pid as number);
      await once(this.child, "exit");
    }
    closeSync(this.reader);
  }

  private readInto(buffer: Buffer): number {
    try {
      return readSync(this.reader, buffer);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EAGAIN") return 0;
      throw error;
    }
  }
}
