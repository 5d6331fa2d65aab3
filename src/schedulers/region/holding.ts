// A VCPU whose whole address space is on one cache is held to that cache's CPUs. Otherwise the base scheduler
// would keep taking it away, and each micro-schedule back would arrive with a boost and preempt whoever runs there.
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "../mapping/mapping.js";
import type { Vcpu } from "../scheduler.js";
import type { Settings } from "./options.js";

export class Holding {
  /** The cache that each is held to. */
  private readonly held = new Map<Vcpu, number>();
  private readonly freed = new Set<Vcpu>();

  constructor(
    private readonly mapping: Mapping,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {}

  /** Holds `vcpu` to its space's cache, or frees it if that has none. */
  hold(vcpu: Vcpu): void {
    const { home } = this.mapping.spaceOf(vcpu);
    if (home === null) {
      this.release(vcpu);
      return;
    }
    this.held.set(vcpu, home);
    this.mapping.base.confine(vcpu, this.mapping.cpusFor(vcpu, home));
  }

  /** `vcpu` starts to run on `cache`. Returns whether it was freed for an idle CPU, and one has taken it away. */
  wasTakenAway(vcpu: Vcpu, cache: number): boolean {
    const { home } = this.mapping.spaceOf(vcpu);
    if (!this.freed.delete(vcpu) || home === null) return false;
    if (home === cache) this.hold(vcpu);
    return home !== cache;
  }

  /** Frees those whose space has left the cache that they are held to. */
  review(): void {
    for (const [vcpu, cache] of this.held) if (this.mapping.spaceOf(vcpu).home !== cache) this.release(vcpu);
  }

  /** Two that change places leave a CPU idle for a moment, so the check waits for as long as a move is worth. */
  afterQueuesChange(): void {
    const { avoidIdle, minStay } = this.settings;
    if (this.held.size > 0 && avoidIdle) this.host.after(minStay, () => this.freeForIdlers());
  }

  /** Section 2.2.2: no CPU idles for the sake of a map. One that waits is freed. */
  private freeForIdlers(): void {
    const { host, mapping, settings } = this;
    const idlers = host.cpus.filter(({ id }) => host.running(id) === null);
    for (const [vcpu, cache] of this.held) {
      const isWaiting = vcpu.runnable && vcpu.cpu === null && !mapping.base.isParked(vcpu);
      if (!isWaiting || vcpu.vm.name === settings.prefer) continue;
      const usable = idlers.filter(({ id }) => vcpu.affinity.includes(id));
      if (usable.length === 0 || usable.some((cpu) => cpu.cache === cache)) continue;
      this.release(vcpu);
      this.freed.add(vcpu);
      mapping.base.wakeIdlers();
    }
  }

  private release(vcpu: Vcpu): void {
    if (this.held.delete(vcpu)) this.mapping.base.confine(vcpu, vcpu.affinity);
  }
}
