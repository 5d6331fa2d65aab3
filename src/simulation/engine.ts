// Simulated time. The CPU that is furthest behind runs next, for a quantum at most, and never past a timer.
import { SECOND } from "../base/units.js";
import type { Context } from "../machine/context.js";
import { STOP_CONTROL, STOP_END, STOP_TIME, STOP_TOUCH } from "../machine/kernel/codes.js";
import type { Machine } from "../machine/machine.js";
import type { HypervisorPolicy } from "../schedulers/hypervisor.js";
import { NEVER, Processor } from "./processor.js";
import { Timers } from "./timers.js";
import type { VcpuState } from "./vcpu.js";

/** Less than this is rounding, not time. */
const INSTANT_NS = 1e-3;
/** A window of records is about as much work for the host as this many steps. */
const STEPS_PER_WINDOW = 64;
/** A budget that no window of records uses up. */
const AMPLE_CYCLES = 1e13;

/** What the engine leaves to others. */
export interface EngineEvents {
  /** A running VCPU has come to a control record. */
  control(vcpu: VcpuState): void;
  /** A running VCPU has no records left. */
  ranOut(vcpu: VcpuState): void;
  burstOver(vcpu: VcpuState): void;
  /** `processor` is about to stop running its current VCPU. */
  leaving(processor: Processor): void;
}

export class Engine {
  nowNs = 0;
  stopped = false;
  readonly timers = new Timers();
  readonly processors: Processor[];
  readonly cyclesPerNs: number;
  /** Those whose clock is not NEVER, in any order. Idle CPUs cost a step nothing. */
  private readonly awake: Processor[] = [];
  private turns = 0;
  private steps = 0;

  constructor(
    private readonly machine: Machine,
    private readonly quantumNs: number,
  ) {
    this.processors = Array.from({ length: machine.topology.cpus }, (_, id) => new Processor(id));
    for (const core of machine.topology.smtSlowdown > 1 ? machine.topology.cores : []) {
      for (const cpu of core)
        this.processors[cpu].siblings = core.filter((id) => id !== cpu).map((id) => this.processors[id]);
    }
    this.cyclesPerNs = machine.topology.clockHz / SECOND;
  }

  reschedule(cpu: number): void {
    const processor = this.processors[cpu];
    if (processor.mustPick) return;
    processor.mustPick = true;
    processor.turn = ++this.turns;
    if (processor.clockNs !== NEVER) return;
    processor.clockNs = this.nowNs;
    this.awake.push(processor);
  }

  /** Runs until `stopped`, or for about `maxSteps`. */
  async advance(policy: HypervisorPolicy, events: EngineEvents, maxSteps: number): Promise<void> {
    const { processors, awake, timers } = this;
    for (this.steps = 0; this.steps < maxSteps && !this.stopped; this.steps++) {
      let first = processors[0];
      for (const other of awake) {
        if (other.clockNs < first.clockNs || (other.clockNs === first.clockNs && other.turn < first.turn))
          first = other;
      }
      this.nowNs = Math.min(timers.nextNs, first.clockNs);
      const vcpu = first.current;
      if (timers.nextNs <= first.clockNs) {
        timers.fireNext();
      } else if (vcpu?.runnable && vcpu.burstLeftNs < INSTANT_NS + this.nowNs * Number.EPSILON) {
        events.burstOver(vcpu);
      } else if (vcpu && vcpu.vm.stretch.instructionsToMark <= 0) {
        if (vcpu.runnable && vcpu.computeLeft === 0) await this.finishInstruction(first.id, vcpu);
        vcpu.vm.stretch.passMark(this.nowNs + vcpu.owedWorkNs);
      } else if (!vcpu || first.mustPick || this.nowNs >= first.sliceEndNs) {
        this.decide(first, policy, events);
      } else {
        // A CPU that is alone has nobody to fall behind.
        const stepNs = Math.min(
          awake.length > 1 ? this.quantumNs : NEVER,
          vcpu.burstLeftNs,
          this.safeNs(vcpu),
        );
        const limitNs = Math.min(this.nowNs + stepNs, timers.nextNs, first.sliceEndNs);
        const budgetCycles = Math.ceil(
          (limitNs - this.nowNs - vcpu.owedWorkNs - vcpu.owedOverheadNs) * this.cyclesPerNs,
        );
        const outcome = budgetCycles > 0 ? this.step(first, vcpu, budgetCycles) : STOP_TIME;
        const stop = typeof outcome === "number" ? outcome : await outcome;
        // A stop that lies ahead is met again when the clock gets there, after all that comes before it.
        if (vcpu.owedWorkNs + vcpu.owedOverheadNs > 0) this.pass(first, vcpu, limitNs);
        else if (stop === STOP_TOUCH) policy.touch?.(vcpu, this.machine.touchedVirtualPage());
        else if (stop === STOP_CONTROL) events.control(vcpu);
        else events.ranOut(vcpu);
      }
    }
  }

  /** How long `vcpu` can run without passing its VM's next mark: no instruction takes less than `cpi`. */
  private safeNs({ vm, context, owedWorkNs, owedOverheadNs }: VcpuState): number {
    return owedWorkNs + owedOverheadNs + (vm.stretch.instructionsToMark * context.cpi) / this.cyclesPerNs;
  }

  /** A mark falls after the loads and stores of its instruction. A closed page among them is met again later. */
  private async finishInstruction(cpu: number, vcpu: VcpuState): Promise<void> {
    const { machine } = this;
    machine.setClock(this.startCycles(vcpu));
    let usedCycles = 0;
    const run = (): void => {
      machine.run(cpu, vcpu.context, AMPLE_CYCLES);
      usedCycles += machine.usedCycles;
    };
    while (vcpu.context.withinInstruction(run) && !vcpu.feed.ended) await vcpu.feed.refill();
    vcpu.owedWorkNs += usedCycles / this.cyclesPerNs;
  }

  /** When the next record of `vcpu` begins, after the time that it owes. */
  private startCycles({ owedOverheadNs, owedWorkNs }: VcpuState): number {
    return (this.nowNs + owedOverheadNs + owedWorkNs) * this.cyclesPerNs;
  }

  /** Runs what is left of a `compute` record, and then records. */
  private step({ id, siblings }: Processor, vcpu: VcpuState, budgetCycles: number): number | Promise<number> {
    const { machine } = this;
    vcpu.slowBy(siblings.some(isBusy) ? machine.topology.smtSlowdown : 1);
    const usedCycles = vcpu.computeLeft > 0 ? compute(vcpu, vcpu.context, budgetCycles) : 0;
    machine.setClock(this.startCycles(vcpu) + usedCycles);
    return this.execute(id, vcpu, budgetCycles, usedCycles);
  }

  /** Runs records across windows, so that where a batch ends has no effect on results. */
  private execute(
    cpu: number,
    vcpu: VcpuState,
    budgetCycles: number,
    doneCycles: number,
  ): number | Promise<number> {
    const { machine } = this;
    let usedCycles = doneCycles;
    for (;;) {
      const stop = machine.run(cpu, vcpu.context, budgetCycles - usedCycles);
      usedCycles += machine.usedCycles;
      vcpu.vm.stretch.observe(
        this.nowNs + vcpu.owedOverheadNs + vcpu.owedWorkNs + usedCycles / this.cyclesPerNs,
      );
      if (stop !== STOP_END || vcpu.feed.ended || usedCycles >= budgetCycles) {
        vcpu.owedWorkNs += usedCycles / this.cyclesPerNs;
        return stop;
      }
      this.steps += STEPS_PER_WINDOW;
      const reading = vcpu.feed.refill();
      if (reading) return reading.then(() => this.execute(cpu, vcpu, budgetCycles, usedCycles));
    }
  }

  private pass(processor: Processor, vcpu: VcpuState, limitNs: number): void {
    const paidNs = this.nowNs + vcpu.owedWorkNs + vcpu.owedOverheadNs;
    processor.clockNs = Math.min(paidNs, limitNs);
    processor.turn = ++this.turns;
    processor.busyNs += processor.clockNs - this.nowNs;
    vcpu.spend(processor.clockNs - this.nowNs, paidNs <= limitNs);
  }

  private decide(processor: Processor, policy: HypervisorPolicy, events: EngineEvents): void {
    const previous = processor.current;
    processor.mustPick = false;
    previous?.moveTo(null);
    const dispatch = policy.pick(processor.id, previous);
    const next = (dispatch?.vcpu ?? null) as VcpuState | null;
    const sliceNs = dispatch?.sliceNs ?? NEVER;
    if (
      next &&
      !(next.runnable && next.cpu === null && next.affinity.includes(processor.id) && sliceNs > 0)
    ) {
      const rule = "a runnable VCPU that is on no CPU, within its affinity, for a slice above 0";
      throw new Error(
        `the scheduler picked a VCPU of ${next.vm.name} for CPU ${processor.id}; it must pick ${rule}`,
      );
    }
    if (previous && previous !== next) events.leaving(processor);
    if (previous !== next) processor.switchTo(next, this.nowNs);
    processor.sliceEndNs = this.nowNs + Math.max(sliceNs, INSTANT_NS);
    if (next) this.arrive(next, processor.id);
    else if (!processor.mustPick) this.sleep(processor);
  }

  private sleep(processor: Processor): void {
    processor.clockNs = NEVER;
    this.awake.splice(this.awake.indexOf(processor), 1);
  }

  private arrive(vcpu: VcpuState, cpu: number): void {
    if (vcpu.moving) this.machine.flushTlb(cpu);
    else if (vcpu.lastCpu !== null && vcpu.lastCpu !== cpu) vcpu.migrations++;
    vcpu.moving = false;
    vcpu.lastCpu = cpu;
    vcpu.moveTo(cpu);
  }
}

const isBusy = ({ current }: Processor): boolean => current !== null;

/** Runs as much of a `compute` record as the budget allows, and returns the cycles taken. */
function compute(vcpu: VcpuState, { currentCpi: cpi }: Context, budgetCycles: number): number {
  const count = Math.min(vcpu.computeLeft, Math.floor(budgetCycles / cpi) + 1);
  vcpu.computeLeft -= count;
  vcpu.computed += count;
  return count * cpi;
}
