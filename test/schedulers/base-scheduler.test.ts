// The contract of src/schedulers/base-scheduler.ts, which every base must keep.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MS } from "../../src/base/units.js";
import { expectAllToEnd, setups } from "./random-setups.js";
import { CLOVERTOWN, hogs, TestHost, topology } from "./timeline.js";

const TWO_SOCKETS = topology({
  sockets: 2,
  cores: 2,
});

describe.each(["credit", "credit2", "linux", "linux:cacheAware=true"])("%s", (base) => {
  /** Calls a method of the base, and lets the CPUs decide without any time passing. */
  const call = (host, method, vcpu, cpus) => {
    host.policy[method](host.vcpus[vcpu], cpus);
    return host.until(host.nowNs / MS);
  };
  const pinnedHogs = (...cpus) => cpus.map((cpu) => ({ cpus: [cpu], affinity: [cpu] }));

  describe.each([
    ["one socket", CLOVERTOWN, [0, 2], [1, 3]],
    ["two sockets", TWO_SOCKETS, [0, 1], [2, 3]],
  ])("on %s", (_, machine, near, far) => {
    const start = (vms, ms = 1.5) => new TestHost(base, machine, vms).until(ms);

    test("a move takes a running VCPU to an idle target at once", () => {
      for (const [busy, idle] of [far, far.toReversed()]) {
        const host = call(start([{}, ...pinnedHogs(busy)]), "moveTo", 0, far);
        expect([host.vcpus[0].cpu, host.policy.homeOf(host.vcpus[0])]).toEqual([idle, idle]);
      }
    });

    test("a moved VCPU waits at busy targets, although the CPU that it left is idle", () => {
      const host = call(start([{}, ...pinnedHogs(...far)]), "moveTo", 0, far);
      call(host, "wakeIdlers").until(100);
      expect(far).toContain(host.runs.filter(({ vcpu }) => vcpu.id === 0)[1].cpu);
    });

    test("a VCPU that is moved while asleep wakes at a target", () => {
      const host = call(start([{ script: [0, 1, 4, Infinity] }]), "moveTo", 0, far);
      expect(far).toContain(host.policy.homeOf(host.vcpus[0]));
      expect(far).toContain(host.until(5).vcpus[0].cpu);
    });

    test("confined VCPUs share their CPUs beside idle ones, and spread when they are let go", () => {
      const host = start(hogs(0, 1, 2, 3));
      for (const { id } of host.vcpus) call(host, "confine", id, near);
      expect(call(host, "wakeIdlers").until(500).perCache).toEqual([2, 0]);
      expect(Math.min(...host.shares)).toBeGreaterThan(30);
      for (const { id, affinity } of host.vcpus) call(host, "confine", id, affinity);
      expect(call(host, "wakeIdlers").perCache).toEqual([2, 2]);
    });

    test("a confined VCPU that is moved out runs there, and then comes back", () => {
      const host = call(call(start([{}]), "confine", 0, near), "moveTo", 0, far);
      expect([host.perCache, host.until(100).perCache]).toEqual([
        [0, 1],
        [1, 0],
      ]);
    });

    test("a VCPU is parked for as long as its cap keeps it off an idle machine", () => {
      const host = start([{ cap: 30 }], 0);
      const seen = new Set();
      for (let ms = 0.5; ms < 300; ms++) {
        const [vcpu] = host.until(ms).vcpus;
        seen.add(
          `${vcpu.cpu === null ? "off" : "running"}, ${host.policy.isParked(vcpu) ? "parked" : "free"}`,
        );
      }
      expect([...seen]).toEqual(["running, free", "off, parked"]);
    });
  });

  test("the contract holds while a layer moves and confines random VCPUs at random", () => {
    const steps = fc.array(
      fc.record({
        method: fc.constantFrom("moveTo", "moveTo", "confine", "release", "wakeIdlers"),
        vcpu: fc.nat(),
        cpu: fc.nat(),
        // Several calls may share an instant.
        thenMs: fc.constantFrom(null, 0, 0.1, 0.7, 4, 13),
      }),
      { minLength: 20, maxLength: 80 },
    );
    const property = fc.property(setups, steps, ([machine, vms], calls) => {
      const host = new TestHost(base, machine, vms);
      const layer = new Referee(host);
      for (const { method, vcpu: draw, cpu, thenMs } of calls) {
        const vcpu = host.vcpus[draw % host.vcpus.length];
        const { cache } = host.cpus[vcpu.affinity[cpu % vcpu.affinity.length]];
        layer[method](
          vcpu,
          vcpu.affinity.filter((each) => host.cpus[each].cache === cache),
        );
        if (thenMs !== null) layer.wait(thenMs);
      }
      expectAllToEnd(host);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

/** Makes a layer's calls, and throws as soon as the base breaks a promise. */
class Referee {
  /** By VCPU: the CPUs that it is confined to, and those of a move that has yet to end in a dispatch. */
  confined = new Map();
  targets = new Map();

  constructor(host) {
    const { policy } = host;
    const pick = policy.pick.bind(policy);
    this.host = host;
    policy.pick = (cpu, previous) => {
      const dispatch = pick(cpu, previous);
      const vcpu = dispatch?.vcpu;
      if (!vcpu) return dispatch;
      // A VCPU that a move has taken out of its confinement may finish its turn there.
      if (vcpu !== previous || this.targets.has(vcpu))
        check(this.allowed(vcpu).includes(cpu), "is held", vcpu);
      check(policy.homeOf(vcpu) === cpu && !policy.isParked(vcpu), "is at home where it runs", vcpu);
      this.targets.delete(vcpu);
      return dispatch;
    };
  }

  allowed(vcpu) {
    return this.targets.get(vcpu) ?? this.confined.get(vcpu) ?? vcpu.affinity;
  }

  moveTo(vcpu, cpus) {
    this.targets.set(vcpu, cpus);
    this.host.policy.moveTo(vcpu, cpus);
  }

  confine(vcpu, cpus) {
    this.confined.set(vcpu, cpus);
    this.targets.delete(vcpu);
    this.host.policy.confine(vcpu, cpus);
    this.lastConfined = vcpu;
  }

  release(vcpu) {
    this.confine(vcpu, vcpu.affinity);
  }

  /** Afterwards no VCPU waits while a CPU that it may use is idle. One that is displaced needs a further call. */
  wakeIdlers() {
    const { host } = this;
    for (const _ of host.vcpus) {
      this.wait(0);
      host.policy.wakeIdlers();
    }
    this.wait(0);
    for (const vcpu of host.vcpus) {
      const waits = vcpu.runnable && vcpu.cpu === null && !host.policy.isParked(vcpu);
      if (waits) check(this.allowed(vcpu).every(host.running, host), "is offered every idle CPU", vcpu);
    }
  }

  wait(ms) {
    const { host, lastConfined } = this;
    const mustBeThere = new Map(this.targets);
    if (lastConfined) mustBeThere.set(lastConfined, this.allowed(lastConfined));
    this.lastConfined = null;
    host.until(host.nowNs / MS);
    for (const [vcpu, cpus] of mustBeThere) {
      const isDone = !this.targets.has(vcpu) && vcpu !== lastConfined;
      if (!vcpu.ended && !isDone) check(cpus.includes(host.policy.homeOf(vcpu)), "has moved at once", vcpu);
    }
    host.until(host.nowNs / MS + ms);
  }
}

function check(holds, promise, vcpu) {
  if (!holds) throw new Error(`it is not so that VCPU ${vcpu.id} ${promise}`);
}
