// Slurm's commands. No shell stands between, so an option's value stays one word.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { InputError } from "../../base/errors.js";
import { log } from "../../base/log.js";
import { MIB } from "../../base/units.js";

/** More tasks gain little, and meet many sites' limits on queued jobs. */
const MAX_TASKS = 1000;

export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  /** The limit for each task, as sbatch's --time. */
  readonly time?: string;
  /** For each task, as sbatch's --mem. */
  readonly memory?: string;
}

async function call(command: string, args: readonly string[]): Promise<string> {
  log.debug({ command, args }, "calling Slurm");
  // SQUEUE_PARTITION and its like would hide our jobs, which would then pass for lost.
  const entries = Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name));
  try {
    const options = { env: Object.fromEntries(entries), maxBuffer: 64 * MIB };
    return (await promisify(execFile)(command, args, options)).stdout;
  } catch (error) {
    const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
    if (code === "ENOENT") {
      throw new InputError(`${command} is not on the PATH`, "Use a login node, or the local runner");
    }
    throw new Error(stderr?.trim().replace(/\s*\n/g, "; ") || message);
  }
}

export async function largestArray(): Promise<number> {
  const config = await call("scontrol", ["show", "config"]);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/].map((pattern) =>
    Number(pattern.exec(config)?.[1] ?? MAX_TASKS),
  );
  if (limits.includes(0)) throw new InputError("this cluster has no job arrays", "Use the local runner");
  return Math.min(MAX_TASKS, ...limits);
}

export interface JobArray extends SlurmOptions {
  readonly name: string;
  readonly script: string;
  /** Gets each task's output, as INDEX.log. */
  readonly folder: string;
  readonly tasks: number;
  readonly atOnce?: number;
}

/** Returns the array's job id. */
export async function submitArray(array: JobArray): Promise<string> {
  const flags = {
    "job-name": array.name,
    array: `0-${array.tasks - 1}${array.atOnce ? `%${array.atOnce}` : ""}`,
    chdir: array.folder,
    output: `${array.folder.replaceAll("%", "%%")}/%a.log`,
    partition: array.partition,
    account: array.account,
    time: array.time,
    mem: array.memory,
  };
  const args = Object.entries(flags).flatMap(([flag, value]) => (value ? `--${flag}=${value}` : []));
  try {
    return (await call("sbatch", ["--parsable", ...args, array.script])).trim().split(";")[0];
  } catch (error) {
    const { message } = error as Error;
    if (error instanceof InputError || !/invalid|not available|can not be satisfied/i.test(message))
      throw error;
    throw new InputError(message, "Check the partition, account, time and memory");
  }
}

/** Whether any task of the array waits or runs. */
export async function isQueued(name: string): Promise<boolean> {
  return (await call("squeue", ["--all", "--noheader", "--format=%i", `--name=${name}`])).trim() !== "";
}

export async function cancel(name: string): Promise<void> {
  await call("scancel", [`--name=${name}`]);
}
