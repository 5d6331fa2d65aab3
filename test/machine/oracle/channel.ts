// One bus, link or controller of the oracle, by the rule in docs/model.md.

export class Channel {
  linesByPeriod = [];
  /** The latest period that anyone has reached, and its wait. */
  period = 0;
  wait = 0;

  constructor(bytesPerS, { clockHz, lineBytes, bandwidth }) {
    this.periodCycles = Math.ceil(clockHz / 1e5);
    this.peakLines = (bytesPerS / lineBytes / clockHz) * this.periodCycles;
    this.k = bandwidth.queueCycles;
  }

  /** Returns the wait. */
  cross(nowCycles) {
    const own = Math.floor(nowCycles / this.periodCycles);
    for (; this.period < own; this.period++) {
      const load = Math.min(4, (this.linesByPeriod[this.period - 1] ?? 0) / this.peakLines);
      this.wait += (load * Math.max((this.k + this.wait) / 1.12, this.wait) - this.wait) / 4;
      if (this.wait < 0.01 && !this.linesByPeriod[this.period]) this.wait = 0;
    }
    const counted = Math.max(own, this.period - 1);
    this.linesByPeriod[counted] = (this.linesByPeriod[counted] ?? 0) + 1;
    return Math.round(this.wait);
  }
}
