// Per-entity load tracking (PELT): averages of what a task has been doing, in which the recent past counts most.

/** The kernel's averages move in steps of about a millisecond, and history halves in 32 of them. */
const STEP_NS = 2 ** 20;
const HALF_LIFE_NS = 32 * STEP_NS;

/** Each state includes those below it: a running task is also runnable, and a runnable one is also queued. */
export const Activity = { none: 0, queued: 1, runnable: 2, running: 3 } as const;
export type Activity = (typeof Activity)[keyof typeof Activity];

/** Each average is a fraction of time, so 1 here is the kernel's 1024. */
export class Averages {
  /** Of time spent running. */
  utilisation = 0;
  /** Of time spent running or waiting. */
  runnable = 0;
  /** Of time spent on a queue. A new task is taken to be busy until it shows otherwise. */
  queued = 1;
  private activity: Activity = Activity.none;

  constructor(private updatedNs: number) {}

  /** From `nowNs` on, the task does `activity`. */
  change(activity: Activity, nowNs: number): void {
    this.advance(nowNs);
    this.activity = activity;
  }

  /** As in the kernel, a reading may be up to a step old. That spares the balancer most of the arithmetic. */
  at(nowNs: number): this {
    if (nowNs - this.updatedNs >= STEP_NS) this.advance(nowNs);
    return this;
  }

  private advance(nowNs: number): void {
    const { activity } = this;
    const gain = 1 - Math.exp((-Math.LN2 * (nowNs - this.updatedNs)) / HALF_LIFE_NS);
    this.utilisation += gain * (Number(activity >= Activity.running) - this.utilisation);
    this.runnable += gain * (Number(activity >= Activity.runnable) - this.runnable);
    this.queued += gain * (Number(activity >= Activity.queued) - this.queued);
    this.updatedNs = nowNs;
  }
}
