// Gets job arrays past sbatch. A site's limit on a user's submitted jobs counts each task of an array, and only
// its accounting database knows the number. So an array that is refused is halved until it fits.
import { InputError } from "../../base/errors.js";
import { log } from "../../base/log.js";
import type { Job } from "../job.js";
import type { Store } from "../store.js";
import { largestArray, SlurmError, type SlurmOptions, userHasJobs } from "./commands.js";
import { type Refusal, refusalIn } from "./reasons.js";
import type { Submission } from "./submission.js";
import type { Waiter } from "./waiting.js";

export interface Cluster extends SlurmOptions {
  readonly out: string;
  readonly atOnce?: number;
}

const isUnanswered = (message: string): boolean => refusalIn(message) === "no answer";

export class Submitter {
  /** The size of the last array that the site's limit let through, if the limit has been met. */
  private fittingTasks = Number.POSITIVE_INFINITY;

  /** A command that stays submits the runs in parts. One that detaches must fit them all into its one array. */
  constructor(
    private readonly cluster: Cluster,
    private readonly store: Store,
    private readonly waiter: Waiter,
    private readonly isDetached: boolean,
  ) {}

  /** Submits the first of `jobs`, or all of them, and returns the job id. */
  async submit(submission: Submission, jobs: readonly Job[]): Promise<string> {
    const { waiter } = this;
    const fullTasks = Math.min(jobs.length, await waiter.answer(largestArray, isUnanswered));
    // A part's tasks do no more runs than the whole array's would, so that the user's time limit still holds.
    const runsPerTask = Math.ceil(jobs.length / fullTasks);
    // The user's other jobs may have ended since the last part, and left more room.
    let tasks = Math.min(fullTasks, 2 * this.fittingTasks);
    const polls = waiter.polls();
    for (;;) {
      const part = this.isDetached ? jobs : jobs.slice(0, tasks * runsPerTask);
      try {
        const id = await this.submitOnce(submission, part, tasks);
        log.info({ id, runs: part.length }, "job array submitted");
        if (tasks < fullTasks) this.noteLimit(tasks);
        return id;
      } catch (error) {
        if (!(error instanceof SlurmError)) throw error;
        const refusal = refusalIn(error.message);
        if (refusal === "too many jobs" && tasks > 1) tasks = Math.ceil(tasks / 2);
        else if (refusal === "too many jobs" && !this.isDetached && (await waiter.answer(userHasJobs))) {
          waiter.notice(`Slurm takes no more of your jobs (${error.message}). Waiting for some to end.`);
          await polls.next();
        } else throw explain(error, refusal);
      }
    }
  }

  private noteLimit(tasks: number): void {
    this.fittingTasks = tasks;
    const remedy = this.isDetached
      ? "each task does more runs, and needs more time"
      : "the runs are submitted in parts";
    this.waiter.notice(`Slurm limits how many jobs you may submit, so ${remedy}.`);
  }

  /** An sbatch that got no answer may still have got through, and must then not be repeated. */
  private submitOnce(submission: Submission, jobs: readonly Job[], tasks: number): Promise<string> {
    let isRepeat = false;
    return this.waiter.answer(async () => {
      const [queued] = isRepeat ? await this.waiter.answer(() => submission.queue()) : [];
      isRepeat = true;
      return queued?.id ?? submission.submit(jobs, tasks, this.store, this.cluster);
    }, isUnanswered);
  }
}

function explain(error: SlurmError, refusal: Refusal): Error {
  if (refusal === "bad request")
    return new InputError(error.message, "Check the partition, account, time and memory");
  if (refusal !== "too many jobs") return error;
  // Sites also set the limit to 0, for an account that must not be used or that has run out.
  const remedy = "Check the account and the partition, or try again when fewer jobs are queued";
  return new InputError(`Slurm does not take even one job (${error.message})`, remedy);
}
