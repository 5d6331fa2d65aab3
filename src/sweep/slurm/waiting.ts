// Everything that the Slurm runner waits for: an answer, an array's end, and its results.
import { statfs } from "node:fs/promises";
import { setTimeout } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { log } from "../../base/log.js";
import { type QueueEntry, SlurmError } from "./commands.js";
import { type Outlook, outlookOf } from "./reasons.js";
import type { Submission } from "./submission.js";

export const TIMING = {
  /** Polls start quickly, for a short sweep, and slow down to spare the controller. */
  firstPollMs: 500,
  lastPollMs: 30_000,
  /** How long the controller may fail to answer, as while it restarts. */
  patienceMs: 600_000,
  /** How long an array must stay held or impossible. Some sites hold every job for a moment. */
  stuckMs: 5000,
  /** An NFS client may go on showing a folder's old contents for 60 s, the default of its acdirmax option. */
  networkDelayMs: 65_000,
  /** On a disk of this host's own, only the nodes' writes can be late. */
  localDelayMs: 15_000,
  /** How long cancelled tasks get to stop writing before their folder is removed. */
  cancelMs: 5000,
};
export type Timing = typeof TIMING;

const POLL_GROWTH = 1.2;
/** Linux's numbers for ext2 to ext4, XFS, Btrfs, ZFS, tmpfs and overlayfs. */
const LOCAL_FILE_SYSTEMS = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0x01021994, 0x794c7630];

/** An array that will not start by itself, and must not stay in the queue. */
export class ImpossibleArray extends InputError {}

export class Waiter {
  private readonly told = new Set<string>();

  constructor(
    readonly timing: Timing,
    private readonly signal?: AbortSignal,
    private readonly onNotice?: (message: string) => void,
  ) {}

  notice(message: string): void {
    if (this.told.has(message)) return;
    this.told.add(message);
    log.info({}, message);
    this.onNotice?.(message);
  }

  /** Yields at once and then after ever longer pauses, each time with how long it has been going. */
  async *polls(): AsyncGenerator<number, never> {
    const { firstPollMs, lastPollMs } = this.timing;
    const startMs = performance.now();
    for (let pauseMs = firstPollMs; ; pauseMs = Math.min(pauseMs * POLL_GROWTH, lastPollMs)) {
      yield performance.now() - startMs;
      await setTimeout(pauseMs, undefined, { signal: this.signal });
    }
  }

  /** Asks again for as long as the command fails in a way that `mayPass`, and patience lasts. */
  async answer<T>(ask: () => Promise<T>, mayPass: (message: string) => boolean = () => true): Promise<T> {
    const polls = this.polls();
    for (;;) {
      const { value: waitedMs } = await polls.next();
      try {
        return await ask();
      } catch (error) {
        this.signal?.throwIfAborted();
        if (!(error instanceof SlurmError && mayPass(error.message)) || waitedMs > this.timing.patienceMs)
          throw error;
        this.notice(`Slurm does not answer (${error.message}). Trying again.`);
      }
    }
  }

  /** Returns once the array has left the queue, and throws if it would never do so by itself. */
  async untilEnded(submission: Submission, onPoll?: () => void): Promise<void> {
    let stuckSinceMs: number | undefined;
    for await (const nowMs of this.polls()) {
      const entries = await this.answer(() => submission.queue());
      if (entries.length === 0) return;
      for (const { id, reason } of entries.filter((entry) =>
        ["delayed", "doubtful"].includes(outlookFor(entry)),
      )) {
        this.notice(`Slurm job ${id} is waiting. Slurm's reason: ${reason}.`);
      }
      const outlooks = entries.map(outlookFor);
      stuckSinceMs =
        outlooks.includes("turn") || outlooks.includes("delayed") ? undefined : (stuckSinceMs ?? nowMs);
      const limitMs = outlooks.includes("doubtful") ? this.timing.patienceMs : this.timing.stuckMs;
      if (stuckSinceMs !== undefined && nowMs - stuckSinceMs >= limitMs)
        throw stuckError(entries, submission);
      onPoll?.();
    }
  }

  /** A task's files in `folder` may show up some time after it has ended. Returns early once `haveArrived`. */
  async untilVisible(folder: string, haveArrived: () => Promise<boolean>): Promise<void> {
    const type = (await statfs(folder).catch(() => undefined))?.type ?? 0;
    const limitMs = LOCAL_FILE_SYSTEMS.includes(type) ? this.timing.localDelayMs : this.timing.networkDelayMs;
    for await (const waitedMs of this.polls()) if ((await haveArrived()) || waitedMs >= limitMs) return;
  }
}

export function outlookFor({ isPending, reason }: QueueEntry): Outlook {
  return isPending ? outlookOf(reason) : "turn";
}

function stuckError(entries: readonly QueueEntry[], { cluster }: Submission): Error {
  const { id, reason } = entries.find((entry) => outlookFor(entry) !== "held") ?? entries[0];
  if (outlookOf(reason) !== "held") {
    const problem = `Slurm job ${id} can never start, and is cancelled. Slurm's reason: ${reason}`;
    return new ImpossibleArray(problem, "Check the partition, account, time and memory");
  }
  const where = cluster ? ` --clusters=${cluster}` : "";
  return new Error(
    `Slurm job ${id} is held, and stays in the queue. Slurm's reason: ${reason}. Have it released with ` +
      `\`scontrol${where} release ${id}\`, or end it with \`scancel${where} ${id}\`. Then run the same command again.`,
  );
}
