// One run: one scheduler, on a fresh machine, from time 0 to the end.
import { setImmediate } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import type { Chosen } from "../base/registry.js";
import { formatNanoseconds, SECOND } from "../base/units.js";
import { checkPageCount } from "../scenario/page-count.js";
import type { Plan } from "../scenario/plan.js";
import type { Guest } from "../scenario/process.js";
import type { HypervisorPolicy, HypervisorScheduler } from "../schedulers/hypervisor.js";
import { BrokenRule } from "../schedulers/own/rule.js";
import type { Task } from "../trace/scheduling/format.js";
import type { EngineEvents } from "./engine.js";
import { SimulatedHost } from "./host.js";
import { Lifecycle } from "./lifecycle.js";
import type { Run } from "./measure/rows.js";
import { type Reading, read, totals } from "./measure/totals.js";
import { warningsOf, warningsOfTotals } from "./measure/warnings.js";
import { NEVER, type Processor } from "./processor.js";
import type { VcpuState, VmState } from "./vcpu.js";

/** For endless generators: long enough for several regioning phases and a full access-bit history. */
const DEFAULT_DURATION_NS = 5 * SECOND;
/** Between two looks at the abort signal; some tens of milliseconds. */
const STEPS_PER_TURN = 20_000;
/** No cap or slice keeps runnable work off an idle machine for this long. */
const STARVATION_NS = 600 * SECOND;

export class Simulation implements EngineEvents {
  private readonly host: SimulatedHost;
  private readonly label: string;
  private readonly policy: HypervisorPolicy;
  private readonly lifecycle: Lifecycle;
  private readonly durationNs: number | null;
  /** The run ends when these have. */
  private readonly awaited: Set<VcpuState>;
  /** From when the first VM was through its warm-up. */
  private warm?: Reading;
  private starvedSinceNs = 0;

  constructor(
    private readonly plan: Plan,
    guests: readonly Guest[],
    { definition, options, label }: Chosen<HypervisorScheduler>,
  ) {
    const host = new SimulatedHost(plan, guests);
    const finite = host.vcpus.filter(({ siblings }) => !siblings.endless);
    this.host = host;
    this.label = label;
    const isBounded = plan.durationNs !== null || plan.instructions !== null;
    this.durationNs = isBounded || finite.length > 0 ? plan.durationNs : DEFAULT_DURATION_NS;
    this.awaited = new Set(isBounded || finite.length === 0 ? host.vcpus : finite);
    if (plan.warmupNs >= (this.durationNs ?? NEVER)) {
      const problem = `the warm-up leaves nothing to be measured in the default ${formatNanoseconds(DEFAULT_DURATION_NS)}`;
      throw new InputError(problem, "Give a longer duration");
    }

    checkPageCount(guests, plan, this.durationNs);
    // A run of finite traces may end long before its duration.
    if (plan.loop || finite.length < host.vcpus.length)
      host.journal.checkRoomFor(this.durationNs ?? 0, host.caches);

    // These timers are set before the scheduler's, so a reading never holds what is decided in its instant.
    host.after(plan.warmupNs, () => {
      for (const vm of host.vms) {
        if (plan.warmupInstructions === 0) this.beginMeasuring(vm, host.nowNs);
        else vm.stretch.setMark(plan.warmupInstructions, (timeNs) => this.beginMeasuring(vm, timeNs));
      }
    });
    if (this.durationNs !== null) host.after(this.durationNs, () => this.stop());
    host.every(plan.intervalNs, () => this.sample());

    this.policy = definition.create(host, options);
    // Only a scheduler that closes pages has regions or sides to name.
    if (this.policy.touch) host.journal.profiler.watch(guests);
    this.lifecycle = new Lifecycle(host.engine, this.policy, definition.followsRecording ?? false, {
      answered: (vcpu, arrivalNs) => host.journal.request(vcpu, arrivalNs, true),
      ended: (vcpu) => this.stopAwaiting(vcpu),
      warn: (message) => host.warn(message),
    });
  }

  /** From 0 to 1, or null if the run ends with its traces. */
  get progress(): number | null {
    const { instructions, warmupInstructions } = this.plan;
    const ofTime = this.durationNs === null ? null : this.host.nowNs / this.durationNs;
    if (instructions === null) return ofTime;
    const least = Math.min(...Array.from(this.awaited, ({ vm }) => vm.stretch.instructions));
    return Math.min(1, Math.max(ofTime ?? 0, least / (warmupInstructions + instructions)));
  }

  /** Calls `onTurn` now and then; it may throw to end the run. */
  async run(onTurn: () => void): Promise<Run> {
    const { engine, vcpus } = this.host;
    try {
      for (const vcpu of vcpus) this.lifecycle.start(vcpu);
      while (!engine.stopped) {
        onTurn();
        await engine.advance(this.policy, this, STEPS_PER_TURN);
        await setImmediate();
      }
    } finally {
      for (const { feed } of vcpus) await feed.close();
    }
    return this.finish();
  }

  control(vcpu: VcpuState): void {
    this.lifecycle.control(vcpu);
  }

  ranOut(vcpu: VcpuState): void {
    if (this.plan.loop) vcpu.periodInstructions ??= vcpu.instructions;
    this.lifecycle.ranOut(vcpu);
  }

  burstOver(vcpu: VcpuState): void {
    this.lifecycle.nextBurst(vcpu, vcpu.thread.task as Task);
  }

  leaving(processor: Processor, cause?: string): void {
    const vcpu = processor.current;
    vcpu?.feed.sampler?.catchUp();
    if (!vcpu || !this.plan.scheduleWindow) return;
    const region = this.policy.regionOf?.(vcpu) ?? null;
    this.host.journal.stay(processor, region, cause ?? causeOfLeaving(vcpu));
  }

  /** A VM that is through its instructions is no longer waited for, but runs on as load for the others. */
  private beginMeasuring(vm: VmState, timeNs: number): void {
    const { stretch, vcpus } = vm;
    const { profiler } = this.host.journal;
    const { instructions, warmupInstructions } = this.plan;
    this.warm ??= read(this.host);
    stretch.begin(timeNs);
    profiler.beginMeasuring(vm);
    if (instructions === null) return;
    stretch.setMark(warmupInstructions + instructions, (endNs) => {
      stretch.end(endNs);
      profiler.endMeasuring(vm);
      for (const vcpu of vcpus) this.stopAwaiting(vcpu);
    });
  }

  private stopAwaiting(vcpu: VcpuState): void {
    if (!this.awaited.delete(vcpu) || this.awaited.size > 0) return;
    // Other CPUs may be up to a quantum ahead. The run ends when all have caught up, so their time adds up.
    const clocks = this.host.engine.processors.map(({ clockNs }) => (clockNs === NEVER ? 0 : clockNs));
    this.host.engine.timers.set(Math.max(...clocks), () => this.stop());
  }

  private stop(): void {
    this.host.engine.stopped = true;
  }

  private sample(): void {
    const { journal, caches, vcpus, nowNs } = this.host;
    journal.sample(this.policy, caches);
    const waiting = vcpus.find(({ runnable }) => runnable);
    const lastSwitchNs = Math.max(...this.host.engine.processors.map(({ sinceNs }) => sinceNs));
    if (!waiting || vcpus.some(({ cpu }) => cpu !== null)) this.starvedSinceNs = nowNs;
    if (waiting && nowNs - Math.max(this.starvedSinceNs, lastSwitchNs) > STARVATION_NS) {
      const broken = new BrokenRule(`never runs ${waiting.vm.name}`, "After a wake it must reschedule a CPU");
      throw broken.by(this.label, nowNs);
    }
  }

  private finish(): Run {
    const { host } = this;
    const { journal } = host;
    journal.sample(this.policy, host.caches);
    for (const processor of host.engine.processors)
      this.leaving(processor, processor.current?.ended ? "end" : "window");
    for (const vcpu of host.vcpus)
      for (const arrivalNs of vcpu.openRequests) journal.request(vcpu, arrivalNs, false);
    this.policy.finish?.();
    const warnings = [...warningsOf(host.vms, this.plan, host.nowNs), ...journal.warnings];
    for (const { stretch } of host.vms) stretch.end(host.nowNs);
    for (const vm of host.vms) journal.profiler.endMeasuring(vm);
    const end = read(host);
    const start = this.warm ?? end;
    const rows = { ...totals(host, start, end), ...journal.rows, sides: journal.profiler.rows() };
    return {
      measuredS: (end.timeNs - start.timeNs) / SECOND,
      rows,
      courses: host.vms.map(({ stretch }) => stretch.course()),
      warnings: [...warnings, ...warningsOfTotals(rows.vms)],
    };
  }
}

function causeOfLeaving(vcpu: VcpuState): string {
  if (vcpu.ended) return "end";
  if (vcpu.moving) return "microschedule";
  return vcpu.runnable ? "preempt" : "block";
}
