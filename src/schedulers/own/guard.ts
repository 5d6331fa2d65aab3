// Stands between the simulation and a user's policy. Whatever goes wrong in the policy is told with its name,
// the simulated time and the rule that it broke.
import { InputError } from "../../base/errors.js";
import type { Spec } from "../../base/registry.js";
import { shown, userFault } from "../../base/user-code.js";
import type { Hypervisor, HypervisorLayer, HypervisorPolicy, HypervisorScheduler } from "../hypervisor.js";
import type { Dispatch, Host, Layer, Policy, Scheduler, Vcpu } from "../scheduler.js";
import { BrokenRule, schedulerAt } from "./rule.js";

/** Even the most VCPUs that a run can have make far fewer calls in one instant. */
const MAX_CALLS_IN_INSTANT = 1_000_000;
const PICK_RULE = "It must pick a runnable VCPU that is on no CPU, within its affinity, for a slice above 0";

/** Why `dispatch` cannot run on `cpu`, if it cannot. */
function obstacleTo(dispatch: Dispatch, cpu: number, { vcpus }: Hypervisor): BrokenRule | undefined {
  const { vcpu, sliceNs } = dispatch;
  if (!vcpu || vcpus[vcpu.id] !== vcpu) {
    const rule = "It must return { vcpu, sliceNs } with one of host.vcpus, or null to idle";
    return new BrokenRule(
      `returned ${shown(dispatch)} from pick for CPU ${cpu}, with no VCPU of this run`,
      rule,
    );
  }
  const refuse = (why: string): BrokenRule =>
    new BrokenRule(
      `picked VCPU ${vcpu.vm.vcpus.indexOf(vcpu)} of ${vcpu.vm.name} for CPU ${cpu}, but ${why}`,
      PICK_RULE,
    );
  if (!vcpu.runnable) return refuse(vcpu.ended ? "it has ended" : "it is blocked");
  if (vcpu.cpu !== null) return refuse(`it is running on CPU ${vcpu.cpu}`);
  if (!vcpu.affinity.includes(cpu)) return refuse("its affinity forbids that");
  const isSlice = sliceNs === undefined || sliceNs === null || (typeof sliceNs === "number" && sliceNs > 0);
  return isSlice ? undefined : refuse(`sliceNs is ${shown(sliceNs)}`);
}

class Guard {
  private own?: HypervisorLayer;
  private isCreated = false;
  private hasDispatched = false;
  /** What the layer's base scheduler chose in the current `pick`. */
  private basePick?: Dispatch | null;
  /** What an async function threw. It is heard of only later. */
  private lateFault?: InputError;
  private instantNs = 0;
  private callsInInstant = 0;

  constructor(
    private readonly host: Hypervisor,
    private readonly label: string,
  ) {}

  create(scheduler: Scheduler, options: Record<string, unknown>): HypervisorPolicy {
    const policy: HypervisorPolicy = this.call("create", () => scheduler.create(this.publicHost(), options));
    if (typeof policy?.wake !== "function" || typeof policy.pick !== "function") {
      const rule = "It must return an object with the functions wake and pick";
      throw this.fault(new BrokenRule(`returned ${shown(policy)} from create that is no policy`, rule));
    }
    this.isCreated = true;
    const { own } = this;
    const tell = (vcpu: Vcpu, page: number): void => this.call("touch", () => policy.touch?.(vcpu, page));
    return {
      place: policy.place?.bind(policy),
      regionOf: own?.reports.regionOf ?? policy.regionOf?.bind(policy),
      regionCounts: own?.reports.regionCounts ?? policy.regionCounts?.bind(policy),
      loadPages: policy.loadPages?.bind(policy),
      wake: (vcpu, wakerCpu) => this.call("wake", () => policy.wake(vcpu, wakerCpu)),
      pick: (cpu, previous) => this.call("pick", () => this.pick(policy, cpu, previous)),
      touch: own ? (vcpu, page) => own.serveTouch(vcpu, page, () => tell(vcpu, page)) : policy.touch && tell,
      finish: () => {
        this.call("finish", () => policy.finish?.());
        own?.reports.finish?.();
        if (!this.hasDispatched && this.host.vcpus.some(({ runnable }) => runnable))
          this.host.warn(`${this.label} never ran a VCPU. After a wake it must call host.reschedule(cpu).`);
      },
    };
  }

  private pick(policy: Policy, cpu: number, previous: Vcpu | null): Dispatch | null {
    this.basePick = undefined;
    const dispatch = policy.pick(cpu, previous) || null;
    const obstacle = dispatch && obstacleTo(dispatch, cpu, this.host);
    if (obstacle) throw obstacle;
    const chosen = this.basePick as Dispatch | null | undefined;
    // The base scheduler's queues would no longer say who runs where.
    if (this.own && (chosen === undefined || chosen?.vcpu !== dispatch?.vcpu)) {
      const rule = "A policy with a layer must return what the layer's pick returns";
      throw new BrokenRule(`went round its layer in the pick for CPU ${cpu}`, rule);
    }
    this.hasDispatched ||= dispatch !== null;
    return dispatch;
  }

  private call<T>(hook: string, action: () => T): T {
    if (this.lateFault) throw this.lateFault;
    const { nowNs } = this.host;
    this.callsInInstant = nowNs === this.instantNs ? this.callsInInstant + 1 : 0;
    this.instantNs = nowNs;
    if (this.callsInInstant > MAX_CALLS_IN_INSTANT) {
      const rule = "It must not reschedule an idle CPU from every pick, or set timers of 0 ns without end";
      throw this.fault(new BrokenRule("lets no time pass", rule));
    }
    try {
      const result = action();
      if (result instanceof Promise) this.listenTo(result, hook);
      return result;
    } catch (thrown) {
      if (thrown instanceof BrokenRule) throw this.fault(thrown);
      if (!(thrown instanceof InputError))
        throw userFault(`${this.when()} threw in ${hook}`, thrown, "A policy must not throw");
      // A policy may refuse its options in words of its own.
      if (!this.isCreated) throw thrown;
      throw new InputError(`${this.when()} gave up: ${thrown.problem}`, thrown.remedy, thrown.location);
    }
  }

  private listenTo(result: Promise<unknown>, hook: string): void {
    const what = `${this.when()} threw in ${hook}`;
    result.catch((thrown) => {
      this.lateFault ??= userFault(what, thrown, "A policy must not throw");
    });
  }

  private when(): string {
    return schedulerAt(this.label, this.host.nowNs);
  }

  private fault(broken: BrokenRule): InputError {
    return broken.by(this.label, this.host.nowNs);
  }

  private layer(over?: Spec): Layer {
    if (this.own || this.isCreated)
      throw new BrokenRule("called host.layer again, or late", "Call it once, in create");
    this.own = this.host.layer(over);
    const { reports, serveTouch, ...layer } = this.own;
    const pick: Layer["pick"] = (cpu, previous) => {
      this.basePick = layer.pick(cpu, previous);
      return this.basePick;
    };
    return { ...layer, pick };
  }

  /** The host, with its arguments checked and its timers guarded. */
  private publicHost(): Host {
    const { host } = this;
    const checkCpu = (cpu: number, call: string): number => {
      if (typeof cpu === "number" && host.cpus[cpu]) return cpu;
      throw new BrokenRule(
        `gave ${shown(cpu)} to host.${call}`,
        `Give a CPU's id, from 0 to ${host.cpus.length - 1}`,
      );
    };
    const timer = (call: "after" | "every", leastNs: number) => (ns: number, action: () => void) => {
      if (typeof ns !== "number" || !(ns >= leastNs) || typeof action !== "function") {
        const rule = `Give a time of at least ${leastNs} ns, and then a function`;
        throw new BrokenRule(`gave ${shown(ns)} and ${shown(action)} to host.${call}`, rule);
      }
      host[call](ns, () => this.call("a timer", action));
    };
    const checked: Partial<Host> = {
      running: (cpu) => host.running(checkCpu(cpu, "running")),
      reschedule: (cpu) => host.reschedule(checkCpu(cpu, "reschedule")),
      after: timer("after", 0),
      every: timer("every", 1),
      explain(vm, action, reason) {
        if (!vm || host.vms[vm.id] !== vm)
          throw new BrokenRule(`gave ${shown(vm)} that is no VM to host.explain`, "Give one of host.vms");
        host.explain(vm, `${action}`, `${reason ?? ""}`);
      },
      layer: (over) => this.layer(over),
    };
    return Object.assign(Object.create(host), checked);
  }
}

/** `label` is what errors call the scheduler. */
export function guarded(scheduler: Scheduler, label: string): HypervisorScheduler {
  return { ...scheduler, create: (host, options) => new Guard(host, label).create(scheduler, options) };
}
