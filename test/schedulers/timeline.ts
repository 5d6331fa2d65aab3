// An ideal host for scheduler tests: any topology, exact times, no costs. It throws if a policy breaks its contract.
import { choose } from "../../src/base/registry.js";
import { MIB, MS } from "../../src/base/units.js";
import { schedulers } from "../../src/schedulers/registry.js";

export const range = (count) => Array.from({ length: count }, (_, index) => index);

/** CPUs numbered socket by socket, siblings side by side. Each socket has a cache, unless `caches` lists their CPUs. */
export function topology({ sockets = 1, cores = 1, threads = 1, caches = undefined, mib = [] } = {}) {
  const ids = range(sockets * cores * threads);
  const socketOf = (id) => Math.floor(id / (cores * threads));
  const groups = caches ?? range(sockets).map((socket) => ids.filter((id) => socketOf(id) === socket));
  const cacheOf = (id) => groups.findIndex((group) => group.includes(id));
  return {
    cpus: ids.map((id) => ({ id, core: Math.floor(id / threads), socket: socketOf(id), cache: cacheOf(id) })),
    caches: groups.map((cpus, id) => ({ id, cpus, bytes: (mib[id] ?? 4) * MIB })),
  };
}

export const CLOVERTOWN = topology({
  cores: 4,
  caches: [
    [0, 2],
    [1, 3],
  ],
});

/**
 * A VM is { weight, cap, affinity, cpus, script, missRate }, with one VCPU starting on each of `cpus`.
 * `script` is milliseconds to sleep, run, sleep, run and so on, repeated; a sleep of Infinity ends the VCPU.
 * The default is a hog. `missRate(host, vcpu)` is in misses per million instructions. Its wakes come from
 * `wakerCpu`, or else from a timer, and it has touched `pages` pages.
 */
export class TestHost {
  nowNs = 0;
  vms = [];
  vcpus = [];
  decisions = [];
  warnings = [];
  /** Unbroken runs: { cpu, vcpu, startNs, endNs }. */
  runs = [];
  timers = [];
  asked = new Set();

  constructor(scheduler, machine, vms) {
    Object.assign(this, machine);
    this.current = this.cpus.map(() => null);
    this.sliceEndNs = this.cpus.map(() => Infinity);
    for (const {
      cpus = [0],
      affinity = range(this.cpus.length),
      script = [0, Infinity],
      missRate,
      ...rest
    } of vms) {
      const vm = {
        id: this.vms.length,
        name: `vm${this.vms.length}`,
        weight: 256,
        cap: 0,
        vcpus: [],
        ...rest,
      };
      for (const startCpu of cpus) {
        const state = { runnable: false, ended: false, cpu: null, cpuNs: 0, instructions: 0, llcMisses: 0 };
        const vcpu = { id: this.vcpus.length, vm, affinity, startCpu, script, step: 0, missRate, ...state };
        vm.vcpus.push(vcpu);
        this.vcpus.push(vcpu);
      }
      this.vms.push(vm);
    }
    const { definition, options } = choose("scheduler", schedulers, scheduler);
    this.policy = definition.create(this, options);
    for (const vcpu of this.vcpus) this.sleep(vcpu);
  }

  running(cpu) {
    return this.current[cpu]?.vcpu ?? null;
  }

  reschedule(cpu) {
    this.asked.add(cpu);
  }

  after(delayNs, action) {
    const dueNs = this.nowNs + delayNs;
    this.timers.splice(this.timers.findLastIndex((timer) => timer.dueNs <= dueNs) + 1, 0, { dueNs, action });
  }

  every(periodNs, action) {
    this.after(periodNs, () => {
      action();
      this.every(periodNs, action);
    });
  }

  explain(vm, action, reason) {
    this.decisions.push({ ms: this.nowNs / MS, vm: vm.id, action, reason });
  }

  warn(message) {
    this.warnings.push(message);
  }

  contextOf({ vm }) {
    vm.space ??= { pages: { length: vm.pages ?? 0 } };
    return { space: vm.space };
  }

  /** Runs up to and including everything that happens at `ms`. */
  until(ms) {
    const endNs = Math.round(ms * MS);
    for (this.settle(); this.nowNs < endNs; this.settle()) {
      const burstEnds = this.current.map((run) => (run ? this.nowNs + run.vcpu.burstNs : Infinity));
      const stepNs =
        Math.min(endNs, this.timers[0]?.dueNs ?? Infinity, ...this.sliceEndNs, ...burstEnds) - this.nowNs;
      this.nowNs += stepNs;
      for (const run of this.current.filter(Boolean)) {
        run.endNs = this.nowNs;
        run.vcpu.cpuNs += stepNs;
        run.vcpu.burstNs -= stepNs;
        run.vcpu.instructions += stepNs;
        run.vcpu.llcMisses += (stepNs * (run.vcpu.missRate?.(this, run.vcpu) ?? 0)) / 1e6;
      }
    }
    return this;
  }

  /** For each CPU, a letter for each `stepMs`: A for VCPU 0, and a dot for idle. */
  timeline(stepMs) {
    const at = (cpu, ns) => this.runs.find((run) => run.cpu === cpu && run.startNs <= ns && ns < run.endNs);
    const times = range(Math.round(this.nowNs / MS / stepMs)).map((step) => (step + 0.5) * stepMs * MS);
    return this.cpus.map(({ id }) => times.map((ns) => letter(at(id, ns)?.vcpu)).join(""));
  }

  /** What each CPU runs now. */
  get now() {
    return this.current.map((run) => letter(run?.vcpu)).join("");
  }

  /** How many CPUs of each cache are running something now. */
  get perCache() {
    return this.caches.map(({ cpus }) => cpus.filter((cpu) => this.current[cpu]).length);
  }

  /** Each VM's CPU time so far, in percent of one CPU. */
  get shares() {
    return this.vms.map((vm) => (100 * vm.vcpus.reduce((sum, vcpu) => sum + vcpu.cpuNs, 0)) / this.nowNs);
  }

  sleep(vcpu) {
    const [sleepNs, burstNs] = [0, 1].map(() =>
      Math.round(vcpu.script[vcpu.step++ % vcpu.script.length] * MS),
    );
    Object.assign(vcpu, { runnable: false, ended: sleepNs === Infinity, burstNs });
    if (vcpu.ended) return;
    this.after(sleepNs, () => {
      vcpu.runnable = true;
      this.policy.wake(vcpu, vcpu.vm.wakerCpu ?? null);
    });
  }

  settle() {
    while (this.timers[0]?.dueNs <= this.nowNs) this.timers.shift().action();
    for (const [cpu, run] of this.current.entries()) {
      if (run?.vcpu.burstNs === 0) this.sleep(run.vcpu);
      if (run && (!run.vcpu.runnable || this.sliceEndNs[cpu] <= this.nowNs)) this.reschedule(cpu);
    }
    let decisions = 0;
    for (const cpu of this.asked) {
      if (++decisions > 10_000) throw new Error("the CPUs keep rescheduling each other");
      this.asked.delete(cpu);
      this.decide(cpu);
    }
  }

  decide(cpu) {
    const previous = this.running(cpu);
    const run = this.current[cpu];
    if (previous) previous.cpu = null;
    this.current[cpu] = null;
    const { vcpu, sliceNs = Infinity } = this.policy.pick(cpu, previous) ?? {};
    this.sliceEndNs[cpu] = this.nowNs + sliceNs;
    if (!vcpu) return;
    if (!vcpu.runnable || vcpu.cpu !== null || !vcpu.affinity.includes(cpu) || !(sliceNs > 0)) {
      throw new Error(`CPU ${cpu} may not run VCPU ${vcpu.id} for ${sliceNs} ns`);
    }
    vcpu.cpu = cpu;
    this.current[cpu] = vcpu === previous ? run : { cpu, vcpu, startNs: this.nowNs, endNs: this.nowNs };
    if (vcpu !== previous) this.runs.push(this.current[cpu]);
  }
}

function letter(vcpu) {
  return vcpu ? String.fromCharCode(65 + vcpu.id) : ".";
}

/** A hog on each of `cpus`, each a VM of its own. */
export const hogs = (...cpus) => cpus.map((cpu) => ({ cpus: [cpu] }));

export const worstError = (actual, expected) =>
  Math.max(...expected.map((value, index) => Math.abs(actual[index] - value)));
