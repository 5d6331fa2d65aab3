// Where a VCPU should run. Credit knows cores and sockets, and nothing about caches.
import type { Cpu } from "../scheduler.js";

export const NO_CPU = -1;

/** Another socket must have more than this many times the idle CPUs to be worth a move. */
const SOCKET_FACTOR = 2;

export class CpuPicker {
  /** 1 for each idle CPU. The scheduler keeps it up to date. */
  readonly idle: Uint8Array;
  private readonly candidates: Uint8Array;
  private readonly cursors: number[];
  private readonly coreOf: number[][];
  private readonly socketOf: number[][];

  constructor(private readonly cpus: readonly Cpu[]) {
    const groups = (key: "core" | "socket"): number[][] =>
      cpus.map((cpu) => cpus.filter((other) => other[key] === cpu[key]).map((other) => other.id));
    this.idle = new Uint8Array(cpus.length).fill(1);
    this.candidates = new Uint8Array(cpus.length);
    this.cursors = cpus.map(() => cpus.length - 1);
    this.coreOf = groups("core");
    this.socketOf = groups("socket");
  }

  /** The next CPU of `among` above `after`, wrapping round, that is set in `mask`. NO_CPU if there is none. */
  next(after: number, among: readonly number[], mask?: Uint8Array): number {
    const count = this.cpus.length;
    let nearest = Infinity;
    for (const cpu of among) {
      if (mask === undefined || mask[cpu] === 1) nearest = Math.min(nearest, cpu > after ? cpu : cpu + count);
    }
    return nearest === Infinity ? NO_CPU : nearest % count;
  }

  /** A micro-schedule must land on a target: the next idle one, or else the next however long its queue. */
  narrowed(home: number, targets: readonly number[]): number {
    const idler = this.next(home, targets, this.idle);
    return idler === NO_CPU ? this.next(home, targets) : idler;
  }

  /**
   * Xen's own pick: a VCPU stays unless another core or socket is idler. The cursors make successive moves take
   * different CPUs of a group. A tick only asks whether to move, so it leaves them alone and does not `commit`.
   */
  stock(home: number, allowed: readonly number[], commit: boolean): number {
    const { candidates, cpus } = this;
    const start = allowed.includes(home) ? home : this.next(home, allowed);
    for (const cpu of allowed) candidates[cpu] = cpu === start ? 0 : this.idle[cpu];
    let choice = start;
    for (;;) {
      const rival = this.next(choice, allowed, candidates);
      if (rival === NO_CPU) return choice;
      const near = cpus[rival].socket === cpus[choice].socket;
      const groups = near ? this.coreOf : this.socketOf;
      const needed = (near ? 1 : SOCKET_FACTOR) * this.countIdle(groups[choice], start);
      let struck = groups[rival];
      if (this.countIdle(groups[rival], start) > needed) {
        choice = this.next(this.cursors[rival], groups[rival], candidates);
        if (commit) this.cursors[rival] = choice;
        struck = this.coreOf[choice];
      }
      for (const cpu of struck) candidates[cpu] = 0;
    }
  }

  /** `start` counts as idle even when it is busy, since it would be idle if the VCPU left it. */
  private countIdle(group: readonly number[], start: number): number {
    let count = 0;
    for (const cpu of group) count += cpu === start ? 1 : this.idle[cpu];
    return count;
  }
}
