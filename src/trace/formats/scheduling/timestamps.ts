/** Turns decimal times into whole ticks from the first one, since time since boot can be past 2^53 ns. */
export class Timestamps {
  private originBillions: number | undefined;
  private originUnits = 0;

  /** The number `whole.fraction` times 10^`digits`, less the first such number. */
  ticks(whole: string, fraction: string, digits: number): number {
    const text = whole + fraction.padEnd(digits, "0").slice(0, digits);
    const billions = Number(text.slice(0, -9));
    const units = Number(text.slice(-9));
    if (this.originBillions === undefined) [this.originBillions, this.originUnits] = [billions, units];
    return (billions - this.originBillions) * 1e9 + (units - this.originUnits);
  }

  nanoseconds(seconds: string, fraction: string): number {
    return this.ticks(seconds, fraction, 9);
  }
}
