import { InputError } from "../base/errors.js";
import { MS, plural } from "../base/units.js";
import type { Hypervisor, HypervisorPolicy, HypervisorScheduler } from "./hypervisor.js";
import type { Dispatch, Vcpu } from "./scheduler.js";

/** Only threads of a memory trace ever wait for a CPU here; they then take turns. */
const SLICE_NS = 30 * MS;

class Recorded implements HypervisorPolicy {
  private readonly queues: Vcpu[][];
  private readonly homes: number[];
  /** The recording's CPU numbers, to the machine's. */
  private readonly cpus = new Map<number, number>();
  /** The VCPUs that the recording has placed. */
  private readonly placed = new Set<Vcpu>();

  constructor(private readonly host: Hypervisor) {
    this.queues = host.cpus.map(() => []);
    this.homes = host.vcpus.map(({ startCpu }) => startCpu);
  }

  place(vcpu: Vcpu, recordedCpu: number): void {
    const cpu = this.cpus.get(recordedCpu) ?? this.assign(recordedCpu);
    if (!vcpu.affinity.includes(cpu)) {
      throw new InputError(
        `${vcpu.vm.name} was recorded on CPU ${cpu}, outside its affinity`,
        "Widen the affinity",
      );
    }
    this.placed.add(vcpu);
    this.homes[vcpu.id] = cpu;
    if (vcpu.cpu !== null && vcpu.cpu !== cpu) this.host.reschedule(vcpu.cpu);
  }

  wake(vcpu: Vcpu): void {
    const home = this.homes[vcpu.id];
    this.queues[home].push(vcpu);
    if (!this.host.running(home)) this.host.reschedule(home);
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    if (previous?.runnable && this.homes[previous.id] === cpu) this.queues[cpu].push(previous);
    else if (previous?.runnable) this.wake(previous);
    const vcpu = this.queues[cpu].shift();
    return vcpu ? { vcpu, sliceNs: SLICE_NS } : null;
  }

  finish(): void {
    if (this.cpus.size > 0) this.warnOfSpareCpus();
    else this.host.warn("No input records a placement, so `recorded` left each VCPU on its starting CPU.");
  }

  /** Any other scheduler also uses the CPUs that the recording did not have, and would get the credit for them. */
  private warnOfSpareCpus(): void {
    const allowed = new Set([...this.placed].flatMap(({ affinity }) => affinity));
    if (allowed.size <= this.cpus.size) return;
    const used = [...this.cpus.values()].sort((a, b) => a - b);
    const offer = allowed.size === this.host.cpus.length ? "the machine has" : "its affinity allows";
    this.host.warn(
      `The recording used ${plural(used.length, "CPU")} and ${offer} ${allowed.size}, so a speedup against \`recorded\` ` +
        `may come from the spare CPUs alone. To compare like with like, give the trace \`affinity: [${used.join(", ")}]\` in a scenario.`,
    );
  }

  /** A recorded CPU keeps its number if it can, and otherwise takes the highest free one. */
  private assign(recordedCpu: number): number {
    const taken = new Set(this.cpus.values());
    const free = this.host.cpus.map(({ id }) => id).filter((id) => !taken.has(id));
    const cpu = free.includes(recordedCpu) ? recordedCpu : free.at(-1);
    if (cpu === undefined) {
      const problem = `the recording uses more CPUs than the ${taken.size} of this machine`;
      throw new InputError(problem, "Choose a machine with as many as `regionsim inspect` counts, with -m");
    }
    if (cpu !== recordedCpu) this.host.warn(`The recording's CPU ${recordedCpu} is replayed on CPU ${cpu}.`);
    this.cpus.set(recordedCpu, cpu);
    return cpu;
  }
}

export const recorded: HypervisorScheduler = {
  name: "recorded",
  summary: "The placement that a scheduling trace, or a memory trace's CPU marks, recorded",
  followsRecording: true,
  create: (host: Hypervisor) => new Recorded(host),
};
