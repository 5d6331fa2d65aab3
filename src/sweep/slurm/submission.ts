// One job array's folder: its script, each task's jobs, and what the tasks leave there.
// The folder has the array's name, so a later command finds the array even if this one is killed.

import { randomBytes } from "node:crypto";
import { mkdir, readdir, readFile, rm, rmdir, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { packageFile } from "../../base/package.js";
import { shellWord } from "../../base/text.js";
import type { ReplayTable } from "../../tables/replay-columns.js";
import type { Failure, Job } from "../job.js";
import type { Store } from "../store.js";
import {
  cancel,
  type QueueEntry,
  requestedClusters,
  type SlurmOptions,
  submitArray,
  tasksNamed,
} from "./commands.js";

/** What a task reads from INDEX.json. */
export interface TaskFile {
  /** What the jobs' paths are relative to. */
  readonly cwd: string;
  readonly store: string;
  readonly tables: readonly ReplayTable[];
  readonly jobs: readonly Job[];
}

export const FAILED = ".failed";
/** Names the array's cluster, unless that is the local one. A later command may not have the same variables. */
const CLUSTER_FILE = "cluster";

const TASK_PROGRAM = packageFile("dist/sweep/slurm/task.js");

/** Nothing of the scenario is in the script, so no name that a user chose can reach the shell. */
function batchScript(folder: string): string {
  const words = [process.execPath, TASK_PROGRAM, folder].map(shellWord);
  return `#!/bin/sh\nexec ${words.join(" ")} "$SLURM_ARRAY_TASK_ID"\n`;
}

export class Submission {
  readonly name: string;

  private constructor(
    private readonly folder: string,
    public cluster: string | undefined,
  ) {
    this.name = basename(folder);
  }

  static create(out: string): Submission {
    return new Submission(
      resolve(out, "slurm", `regionsim-${randomBytes(6).toString("hex")}`),
      requestedClusters(),
    );
  }

  /** Those that an earlier command left. */
  static async find(out: string): Promise<Submission[]> {
    const names = await readdir(join(out, "slurm")).catch(() => []);
    const found: Submission[] = [];
    for (const name of names.filter((each) => /^regionsim-[0-9a-f]{12}$/.test(each))) {
      const folder = resolve(out, "slurm", name);
      const cluster = await readFile(join(folder, CLUSTER_FILE), "utf8").catch(() => "");
      found.push(new Submission(folder, cluster.trim() || undefined));
    }
    return found;
  }

  /** Deals the jobs to that many tasks, and returns the job id. After a refusal it may be called again. */
  async submit(
    jobs: readonly Job[],
    tasks: number,
    store: Store,
    options: SlurmOptions & { atOnce?: number },
  ): Promise<string> {
    const { folder, name } = this;
    const shares = Array.from({ length: tasks }, (): Job[] => []);
    for (const [index, job] of jobs.entries()) shares[index % tasks].push(job);
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder, { recursive: true });
    for (const [index, share] of shares.entries()) {
      const file: TaskFile = { cwd: process.cwd(), store: store.folder, tables: store.tables, jobs: share };
      await writeFile(join(folder, `${index}.json`), JSON.stringify(file));
    }
    const script = join(folder, "task.sh");
    await writeFile(script, batchScript(folder));
    // If this command is killed within sbatch, the next must look on every cluster that sbatch could have chosen.
    await this.setCluster(this.cluster);
    const { id, cluster } = await submitArray({ ...options, name, script, folder, tasks });
    await this.setCluster(cluster ?? this.cluster);
    return id;
  }

  /** Its tasks that wait or run. */
  queue(): Promise<QueueEntry[]> {
    return tasksNamed(this.name, this.cluster);
  }

  cancel(): Promise<void> {
    return cancel(this.name, this.cluster);
  }

  /** The keys of the jobs that its tasks were given. */
  async keys(): Promise<Set<string>> {
    const keys = new Set<string>();
    for (const name of await this.filesEnding(".json")) {
      // A command that was killed may have left a file half written. That array was never submitted.
      const task: TaskFile | undefined = await readFile(join(this.folder, name), "utf8")
        .then(JSON.parse)
        .catch(() => undefined);
      for (const { key } of task?.jobs ?? []) keys.add(key);
    }
    return keys;
  }

  async failures(): Promise<[key: string, Failure][]> {
    const failures: [string, Failure][] = [];
    for (const name of await this.filesEnding(FAILED)) {
      failures.push([basename(name, FAILED), JSON.parse(await readFile(join(this.folder, name), "utf8"))]);
    }
    return failures;
  }

  /** The end of some task's output. A task that goes well prints nothing. */
  async lastWords(): Promise<string | undefined> {
    for (const name of await this.filesEnding(".log")) {
      const text = (await readFile(join(this.folder, name), "utf8")).trim();
      if (text) return text.slice(-500).replace(/\s+/g, " ");
    }
    return undefined;
  }

  async remove(): Promise<void> {
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 });
    await rmdir(dirname(this.folder)).catch(() => {}); // It stays if it holds anything else.
  }

  private async setCluster(cluster: string | undefined): Promise<void> {
    this.cluster = cluster;
    if (cluster) await writeFile(join(this.folder, CLUSTER_FILE), cluster);
  }

  private async filesEnding(suffix: string): Promise<string[]> {
    return (await readdir(this.folder).catch(() => [])).filter((name) => name.endsWith(suffix));
  }
}
