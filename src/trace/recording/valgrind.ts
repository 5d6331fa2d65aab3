// Runs a program under Valgrind's lackey, with the log on a pipe of its own.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { removeScratch, scratchFolder } from "../../base/scratch.js";
import { KIB, MIB } from "../../base/units.js";

const PIPE_BYTES = 64 * KIB;
const USUAL_STACK_BYTES = 8 * MIB;
const MAX_STACK_BYTES = 1024 * MIB;

const FLAGS = [
  "--command-line-only=yes",
  "--tool=lackey",
  "--trace-mem=yes",
  "--trace-sched=yes",
  "--trace-syscalls=yes",
  "--fair-sched=yes",
  // A forked child has other memory at the same addresses.
  "--child-silent-after-fork=yes",
  // The debugger's pipes would stay behind when the program is stopped.
  "--vgdb=no",
  "--log-fd=3",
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

/**
 * A true pipe, not Node's socket pair: lackey writes a line at a time, and only a pipe gathers such writes.
 * The reading end does not block.
 */
function openPipe(): { reader: number; writer: number } {
  const folder = scratchFolder();
  try {
    const path = join(folder, "log");
    execFileSync("mkfifo", [path]);
    const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return { reader, writer: openSync(path, constants.O_WRONLY) };
  } finally {
    removeScratch(folder);
  }
}

function missingValgrind(): InputError {
  return new InputError(
    "recording needs Valgrind, which is not on the PATH",
    "Install it on Linux with `apt install valgrind` or `dnf install valgrind`, or see https://valgrind.org",
  );
}

export class LackeyRun {
  private constructor(
    readonly child: ChildProcess,
    private readonly reader: number,
    readonly mainStackBytes: number,
  ) {}

  /** The caller calls `stop`. */
  static async start(command: readonly string[]): Promise<LackeyRun> {
    if (process.platform === "win32") throw missingValgrind();
    const limit = /^Max stack size +(\d+)/m.exec(readProc("self/limits"))?.[1];
    const stackBytes = Math.min(Math.max(Number(limit ?? USUAL_STACK_BYTES), MIB), MAX_STACK_BYTES);
    const { reader, writer } = openPipe();
    try {
      const child = spawn("valgrind", [...FLAGS, `--main-stacksize=${stackBytes}`, "--", ...command], {
        stdio: ["inherit", "inherit", "inherit", writer],
      });
      await once(child, "spawn");
      return new LackeyRun(child, reader, stackBytes);
    } catch (error) {
      closeSync(reader);
      const { code } = error as NodeJS.ErrnoException;
      throw code === "ENOENT" || code === "EACCES" ? missingValgrind() : error;
    } finally {
      closeSync(writer);
    }
  }

  get hasEnded(): boolean {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  /** The log, until the program ends. The pipe's end is no sign of that, as children may hold it open. */
  async *log(signal?: AbortSignal): AsyncGenerator<Buffer> {
    const buffer = Buffer.alloc(PIPE_BYTES);
    for (;;) {
      signal?.throwIfAborted();
      const { hasEnded } = this;
      const bytes = this.readInto(buffer);
      if (bytes > 0) yield buffer.subarray(0, bytes);
      else if (hasEnded) return;
      // Letting the pipe fill spares a wake-up for every line.
      await (bytes < PIPE_BYTES / 2 ? setTimeout(1) : setImmediate());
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
