// Slurm's commands. No shell stands between, so an option's value stays one word.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { InputError } from "../../base/errors.js";
import { log } from "../../base/log.js";
import { MIB } from "../../base/units.js";

/** More tasks gain little, and burden the controller. */
const MAX_TASKS = 1000;
/**
 * SQUEUE_PARTITION and its like would hide our jobs, which would then pass for lost. So would SLURM_CLUSTERS, unless
 * it is the same as when they were submitted. SBATCH_WAIT would keep sbatch from returning.
 */
const UNWANTED_VARIABLES = { sbatch: /^SBATCH_WAIT$/, others: /^(SQUEUE_|SCANCEL_|SLURM_CLUSTERS$)/ };

export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  /** The limit for each task, as sbatch's --time. */
  readonly time?: string;
  /** For each task, as sbatch's --mem. */
  readonly memory?: string;
  /** Hears, once each, the sentences that explain why the sweep is waiting for longer than usual. */
  readonly onNotice?: (message: string) => void;
}

/** A command failed. The message is what it printed. */
export class SlurmError extends Error {}

async function call(command: string, args: readonly string[], cluster?: string): Promise<string> {
  log.debug({ command, args, cluster }, "calling Slurm");
  const unwanted = command === "sbatch" ? UNWANTED_VARIABLES.sbatch : UNWANTED_VARIABLES.others;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !unwanted.test(name)));
  const all = cluster ? [`--clusters=${cluster}`, ...args] : args;
  try {
    return (await promisify(execFile)(command, all, { env, maxBuffer: 64 * MIB })).stdout;
  } catch (error) {
    const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
    if (code === "ENOENT") {
      throw new InputError(`${command} is not on the PATH`, "Use a login node, or the local runner");
    }
    throw new SlurmError(stderr?.trim().replace(/\s*\n/g, "; ") || message);
  }
}

/** The clusters among which sbatch will choose, as a list with commas. Undefined stands for the local one. */
export function requestedClusters(): string | undefined {
  return process.env.SBATCH_CLUSTERS || process.env.SLURM_CLUSTERS || undefined;
}

/** The most tasks that an array may have on every cluster that it could go to. */
export async function largestArray(): Promise<number> {
  const requested = requestedClusters();
  const limits = [MAX_TASKS];
  // scontrol asks one cluster at a time, and does not know the word "all".
  for (const cluster of requested && requested !== "all" ? requested.split(",") : [undefined]) {
    const config = await call("scontrol", ["show", "config"], cluster);
    for (const pattern of [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/]) {
      limits.push(Number(pattern.exec(config)?.[1] ?? MAX_TASKS));
    }
  }
  if (limits.includes(0)) throw new InputError("this cluster has no job arrays", "Use the local runner");
  return Math.min(...limits);
}

export interface JobArray extends SlurmOptions {
  readonly name: string;
  readonly script: string;
  /** Gets each task's output, as INDEX.log. */
  readonly folder: string;
  readonly tasks: number;
  readonly atOnce?: number;
}

/** Returns the array's job id, and its cluster if sbatch names one. */
export async function submitArray(array: JobArray): Promise<{ id: string; cluster?: string }> {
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
  const output = await call("sbatch", ["--parsable", ...args, array.script]);
  // A site's wrapper around sbatch may print lines of its own.
  const [, id = output.trim(), cluster] = [...output.matchAll(/^(\d+)(?:;(\S+))?\s*$/gm)].at(-1) ?? [];
  return { id, cluster };
}

/** One line of squeue: a running task, or all of an array's tasks that wait for the same reason. */
export interface QueueEntry {
  /** That of the whole array. */
  readonly id: string;
  readonly isPending: boolean;
  readonly reason: string;
}

async function listQueue(filter: string, cluster: string | undefined): Promise<QueueEntry[]> {
  const output = await call("squeue", ["--all", "--noheader", "--format=%i|%T|%r", filter], cluster);
  // With --clusters, each cluster's jobs may follow a line with its name.
  const lines = output.split("\n").filter((line) => /\S/.test(line) && !line.startsWith("CLUSTER:"));
  return lines.map((line) => {
    const [task, state, reason = ""] = line.trim().split("|");
    return { id: task.split("_")[0], isPending: /^PENDING$|_HOLD$|^SPECIAL_EXIT$/.test(state), reason };
  });
}

export function tasksNamed(name: string, cluster?: string): Promise<QueueEntry[]> {
  return listQueue(`--name=${name}`, cluster);
}

export async function userHasJobs(): Promise<boolean> {
  return (await listQueue(`--user=${process.getuid?.()}`, requestedClusters())).length > 0;
}

export async function cancel(name: string, cluster?: string): Promise<void> {
  await call("scancel", [`--name=${name}`], cluster);
}
