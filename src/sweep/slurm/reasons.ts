// What Slurm's words mean for a sweep. The reasons are those of squeue's manual and Slurm's page on resource limits.

/** Why sbatch did not take an array. */
export type Refusal = "too many jobs" | "no answer" | "bad request" | "unknown";

export function refusalIn(message: string): Refusal {
  if (/Unable to contact|Socket timed out|Zero Bytes were|Connection (refused|reset)/i.test(message))
    return "no answer";
  // The last is MaxJobCount, the limit on all of the cluster's jobs.
  if (/(Max|Grp)SubmitJob|Resource temporarily unavailable/.test(message)) return "too many jobs";
  // Every breach of a policy ends in the same sentence, which mentions the submit limit. Slurm names the real
  // limit before it, except in old versions.
  if (/\b(Assoc|QOS)[A-Z]\w+/.test(message)) return "bad request";
  if (/job submit limit/.test(message)) return "too many jobs";
  return /invalid|not available|can not be satisfied|not permitted|denied/i.test(message)
    ? "bad request"
    : "unknown";
}

/**
 * What to expect of a task that waits in the queue:
 * - `turn`: it starts when its turn comes.
 * - `delayed`: something unusual is in its way, which may pass, such as a partition that is down.
 * - `held`: it starts only if a person releases it.
 * - `doubtful`: it can never start, unless the controller is only slow to learn of its account.
 * - `never`: it asks for what it may not have.
 */
export type Outlook = "turn" | "delayed" | "held" | "doubtful" | "never";

const OUTLOOKS: readonly [Outlook, RegExp][] = [
  [
    "turn",
    /^(|None|Priority|Resources|JobArrayTaskLimit|BeginTime|Prolog|Cleaning|WaitingForScheduling|SchedDefer)$/,
  ],
  ["turn", /^(Assoc|QOS)(Max|Grp)Jobs(PerUser)?Limit$/],
  ["held", /[Hh]eld|Hold/],
  ["doubtful", /^Invalid(Account|QOS)$/],
  ["never", /^(PartitionTimeLimit|PartitionConfig|BadConstraints|DependencyNeverSatisfied|MaxMemPerLimit)$/],
  ["never", /^(Account|QOS)NotAllowed$|^QOSMin|^(Assoc|QOS)Max\w*Per(Job|Node)/],
];

export function outlookOf(reason: string): Outlook {
  return OUTLOOKS.find(([, pattern]) => pattern.test(reason))?.[0] ?? "delayed";
}
