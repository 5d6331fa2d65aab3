// The part of one VM's run that is measured, and how far the VM had come at each time within it.
import { SECOND, US } from "../../base/units.js";
import { type CountedVcpu, readVcpus, spanOf, type VcpuReading } from "./readings.js";
import type { Course } from "./rows.js";

/** Past this many points, every other one is dropped and they are taken half as often. */
const MAX_POINTS = 256;

export class Stretch {
  /** The readings at its two ends, once the run has come to them. */
  from?: VcpuReading;
  to?: VcpuReading;
  private mark = Number.POSITIVE_INFINITY;
  private atMark?: (timeNs: number) => void;
  private points: [timeNs: number, instructions: number][] = [];
  private spacingNs = US;
  private nextPointNs = Number.POSITIVE_INFINITY;

  constructor(private readonly vcpus: readonly CountedVcpu[]) {}

  /** Of all its threads, since the start of the run. */
  get instructions(): number {
    return this.vcpus.reduce((sum, vcpu) => sum + vcpu.instructions, 0);
  }

  get instructionsToMark(): number {
    return this.atMark ? this.mark - this.instructions : this.mark;
  }

  /** The engine stops the VM at the first record that brings it to `instructions`, and then `action` is called. */
  setMark(instructions: number, action: (timeNs: number) => void): void {
    [this.mark, this.atMark] = [instructions, action];
  }

  passMark(timeNs: number): void {
    const action = this.atMark;
    [this.mark, this.atMark] = [Number.POSITIVE_INFINITY, undefined];
    action?.(timeNs);
  }

  begin(timeNs: number): void {
    this.from = readVcpus(this.vcpus, timeNs);
    this.nextPointNs = timeNs;
  }

  end(timeNs: number): void {
    this.to ??= readVcpus(this.vcpus, timeNs);
    this.from ??= this.to;
    this.nextPointNs = Number.POSITIVE_INFINITY;
  }

  covers(timeNs: number): boolean {
    return this.from !== undefined && timeNs >= this.from.timeNs && timeNs <= (this.to?.timeNs ?? timeNs);
  }

  /** What the VM has run so far takes it until `timeNs`. */
  observe(timeNs: number): void {
    if (timeNs < this.nextPointNs) return;
    if (this.points.push([timeNs, this.instructions]) === MAX_POINTS) {
      this.points = this.points.filter((_, index) => index % 2 === 1);
      this.spacingNs = Math.max(2 * this.spacingNs, (timeNs - this.points[0][0]) / MAX_POINTS);
    }
    this.nextPointNs = timeNs + this.spacingNs;
  }

  /** Call after `end`. */
  course(): Course {
    const [from, to] = [this.from as VcpuReading, this.to as VcpuReading];
    const { startNs, endNs } = spanOf(this.vcpus, from, to);
    const countAt = (reading: VcpuReading): number =>
      this.vcpus.reduce((sum, { id }) => sum + reading.vcpus[id].instructions, 0);
    const inner = this.points.filter(([timeNs]) => timeNs > startNs && timeNs < endNs);
    const points = [[startNs, countAt(from)], ...inner, [endNs, countAt(to)]];
    const periods = this.vcpus.map(({ periodInstructions }) => periodInstructions);
    return {
      timesS: points.map(([timeNs]) => timeNs / SECOND),
      instructions: points.map(([, instructions]) => instructions),
      periodInstructions: periods.includes(null)
        ? null
        : (periods as number[]).reduce((sum, each) => sum + each),
    };
  }
}
