// Puts guests on a fresh machine: their address spaces, their VCPUs, and where each starts.

import { deriveSeed, Random } from "../base/random.js";
import type { Machine } from "../machine/machine.js";
import { groupOfEachCpu, lastLevel, type Topology } from "../machine/topology.js";
import type { Plan } from "../scenario/plan.js";
import type { Guest } from "../scenario/process.js";
import type { Cache, Cpu } from "../schedulers/scheduler.js";
import { Stretch } from "./measure/stretch.js";
import { type Clock, type Siblings, VcpuState, type VmState } from "./vcpu.js";

export function describeHardware(topology: Topology): { cpus: Cpu[]; caches: Cache[] } {
  const caches = lastLevel(topology).instances.map(({ bytes, cpus }, id) => ({ id, bytes, cpus }));
  const [cores, sockets] = [topology.cores, topology.sockets].map(groupOfEachCpu);
  const cacheOfCpu = groupOfEachCpu(caches.map(({ cpus }) => cpus));
  return {
    caches,
    cpus: cacheOfCpu.map((cache, id) => ({ id, core: cores[id], socket: sockets[id], cache })),
  };
}

export function boot(
  guests: readonly Guest[],
  machine: Machine,
  clock: Clock,
  { seed, loop }: Plan,
): VmState[] {
  const startCpus = place(guests, machine.topology.cpus, seed);
  let vcpuCount = 0;
  return guests.map(({ name, settings: { weight, nice, cap, affinity, wayMask }, processes }, id) => {
    const vcpus: VcpuState[] = [];
    const vm: VmState = { id, name, weight, nice, cap, vcpus, stretch: new Stretch(vcpus) };
    const sharedPages = new Map<number, number>();
    for (const { ranges, cpi, mlp, mlpWithPrefetcher, endless, threads } of processes) {
      const space = machine.newSpace(ranges, sharedPages);
      const siblings: Siblings = { endless, alive: threads.length, waiting: [], awaited: 0 };
      for (const thread of threads) {
        const context = machine.newContext(space, cpi, machine.topology.prefetcher ? mlpWithPrefetcher : mlp);
        if (wayMask !== undefined) context.limitWays(wayMask);
        const startCpu = startCpus[id][vcpus.length];
        vcpus.push(
          new VcpuState(vcpuCount++, vm, affinity, startCpu, thread, siblings, context, clock, loop),
        );
      }
    }
    return vm;
  });
}

/**
 * A VCPU without a given start takes one of the least used CPUs at random. Like Xen's own placement this
 * spreads the load and ignores the caches, so over seeds the baseline is neither lucky nor unlucky.
 */
function place(guests: readonly Guest[], cpus: number, seed: number): number[][] {
  const random = new Random(deriveSeed(seed, "placement"));
  const users = new Array<number>(cpus).fill(0);
  const starts: number[][] = guests.map(() => []);
  const isDrawn = (guest: Guest): number => Number(guest.settings.cpu === undefined);
  for (const [id, guest] of [...guests.entries()].sort(([, a], [, b]) => isDrawn(a) - isDrawn(b))) {
    const { affinity, cpu: first } = guest.settings;
    for (const [index] of guest.processes.flatMap(({ threads }) => threads).entries()) {
      const fewest = Math.min(...affinity.map((cpu) => users[cpu]));
      const free = affinity.filter((cpu) => users[cpu] === fewest);
      const cpu =
        first === undefined
          ? free[random.below(free.length)]
          : affinity[(affinity.indexOf(first) + index) % affinity.length];
      users[cpu]++;
      starts[id].push(cpu);
    }
  }
  return starts;
}
