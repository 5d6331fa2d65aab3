import { InputError } from "../../base/errors.js";
import { formatNanoseconds } from "../../base/units.js";
import { placeOf } from "../../base/user-code.js";

/** How each error about a policy begins. */
export function schedulerAt(label: string, nowNs: number): string {
  return `at ${formatNanoseconds(nowNs)} of simulated time, the scheduler ${label}`;
}

/** A policy asked for what cannot be. */
export class BrokenRule extends RangeError {
  /** `deed` ends "the scheduler ...", and `rule` is a sentence without its full stop. */
  constructor(
    readonly deed: string,
    readonly rule: string,
  ) {
    super(`the scheduler ${deed}. ${rule}.`);
  }

  /** The error for the user, once it is known whose policy it was. */
  by(label: string, nowNs: number): InputError {
    return new InputError(`${schedulerAt(label, nowNs)} ${this.deed}`, this.rule, placeOf(this));
  }
}
