// The contract between the replay and a scheduling policy. Times are nanoseconds of simulated time.
import type { Definition, Spec } from "../base/registry.js";

export interface Vm {
  /** Its index in `Host.vms`. */
  readonly id: number;
  readonly name: string;
  /** Each VCPU's share of a contended CPU, on Xen's scale, where 256 is ordinary. */
  readonly weight: number;
  /** Its Linux nice value, if the scenario gave one. `weight` is then the nearest equivalent. */
  readonly nice?: number;
  /** Percent of one CPU; 0 for none. */
  readonly cap: number;
  readonly vcpus: readonly Vcpu[];
}

export interface Vcpu {
  /** Its index in `Host.vcpus`. */
  readonly id: number;
  readonly vm: Vm;
  /** The CPUs that it may run on, in rising order. */
  readonly affinity: readonly number[];
  /** Where it starts: given by the scenario or drawn from the seed, and the same for every scheduler. */
  readonly startCpu: number;
  /** False while it is blocked, and once it has ended. */
  readonly runnable: boolean;
  readonly ended: boolean;
  /** The CPU that it is running on, or null. */
  readonly cpu: number | null;
  // Counters since the start of the run, warm-up included.
  readonly cpuNs: number;
  readonly instructions: number;
  readonly llcMisses: number;
}

/** An instance of the last cache level: what the paper calls a cache. */
export interface Cache {
  /** Its index in `Host.caches`. */
  readonly id: number;
  readonly bytes: number;
  readonly cpus: readonly number[];
}

export interface Cpu {
  /** Its index in `Host.cpus`. */
  readonly id: number;
  /** CPUs with the same core are SMT siblings. */
  readonly core: number;
  readonly socket: number;
  readonly cache: number;
}

/** What a scheduler sees and can do. */
export interface Host {
  readonly nowNs: number;
  readonly cpus: readonly Cpu[];
  readonly caches: readonly Cache[];
  readonly vms: readonly Vm[];
  readonly vcpus: readonly Vcpu[];
  running(cpu: number): Vcpu | null;
  /** Has `cpu` call `pick` as soon as it can. CPUs that are asked at one instant decide in that order. */
  reschedule(cpu: number): void;
  /** Calls `action` once. At one instant, timers go off in the order they were set, before any CPU decides. */
  after(delayNs: number, action: () => void): void;
  every(periodNs: number, action: () => void): void;
  /** Adds a row to the `decisions` table. */
  explain(vm: Vm, action: string, reason: string): void;
  /**
   * Starts a base scheduler, such as "linux", with page protection on top of it. Default "credit".
   * Call it once, in `create`, and pass every `wake` and `pick` on to it.
   */
  layer(over?: Spec): Layer;
}

/**
 * The memory of one process. A page is its virtual address divided by 4096, and starts open to every cache.
 * Pages that are known to be code, stack, kernel or shared are always open, and these calls pass over them.
 */
export interface AddressSpace {
  readonly vm: Vm;
  readonly vcpus: readonly Vcpu[];
  /** Those that its affinity lets it use. */
  readonly caches: readonly Cache[];
  /** Those that it has used so far, in rising order. */
  pages(): number[];
  /** The id of the cache that the page is mapped to, or null. */
  cacheOf(page: number): number | null;
  /** From now on the pages can be used only through `cache`. This holds for pages not yet in use, too. */
  map(pages: Iterable<number>, cache: number): void;
  /** Opens the pages to every cache again. */
  open(pages: Iterable<number>): void;
  /** Closes the pages to every cache, each until its next use, which is then a touch. */
  close(pages: Iterable<number>): void;
  /** Reads and clears the pages' access bits, by default all. Returns those used since they were last scanned. */
  scan(pages?: Iterable<number>): number[];
}

/** A base scheduler, and the means to tie pages to caches. The VCPUs pay for what is done to their memory. */
export interface Layer extends Pick<Policy, "wake" | "pick"> {
  readonly spaces: readonly AddressSpace[];
  /** The machine's: of a touch that moves the VCPU and of one that does not, and of scanning or changing a page. */
  readonly costsNs: Readonly<Record<"microschedule" | "fault" | "scanPage" | "protectPage", number>>;
  spaceOf(vcpu: Vcpu): AddressSpace;
}

export interface Dispatch {
  readonly vcpu: Vcpu;
  /** Time until the next `pick`. Without it the VCPU runs until it blocks or the CPU is rescheduled. */
  readonly sliceNs?: number;
}

export interface Policy {
  /**
   * `vcpu` has become runnable, as each does when it starts. Nothing runs until a CPU is rescheduled.
   * `wakerCpu` is the CPU whose VCPU caused this, or null for a timer.
   */
  wake(vcpu: Vcpu, wakerCpu: number | null): void;
  /**
   * Chooses what `cpu` runs now: a runnable VCPU that is on no CPU, or null to idle until rescheduled.
   * `previous` has just been taken off it, and is the policy's to queue if it is still runnable.
   */
  pick(cpu: number, previous: Vcpu | null): Dispatch | null;
  /**
   * With a layer: the running `vcpu` is about to use a page that is closed to its cache. You may change the map.
   * If the page is then mapped to another cache, the VCPU is moved there. Otherwise it goes on where it is.
   */
  touch?(vcpu: Vcpu, page: number): void;
}

export interface Scheduler<Options = Record<string, unknown>> extends Definition {
  /** Called once a run, at time 0, before any VCPU wakes. */
  create(host: Host, options: Options): Policy;
}
