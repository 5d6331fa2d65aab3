import type { Host } from "../scheduler.js";

/** Work that takes simulated time: it yields the nanoseconds to wait. */
export type Steps<Result = void> = Generator<number, Result, void>;

/** Does the first step now, and each further one when its time has come. */
export function perform(steps: Steps, host: Host): void {
  const step = steps.next();
  if (!step.done) host.after(step.value, () => perform(steps, host));
}
