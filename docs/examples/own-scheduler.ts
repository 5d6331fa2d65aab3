// A scheduler of your own, compared with credit on six busy VMs.
import { replay, type Scheduler, type Vcpu } from "regionsim";

const roundRobin: Scheduler = {
  name: "round-robin",
  summary: "One queue for all CPUs, in slices of 5 ms",
  create(host) {
    const queue: Vcpu[] = [];
    return {
      wake(vcpu) {
        queue.push(vcpu);
        for (const cpu of vcpu.affinity) if (!host.running(cpu)) host.reschedule(cpu);
      },
      pick(cpu, previous) {
        if (previous?.runnable) queue.push(previous);
        const index = queue.findIndex(({ affinity }) => affinity.includes(cpu));
        return index < 0 ? null : { vcpu: queue.splice(index, 1)[0], sliceNs: 5e6 };
      },
    };
  },
};

const vms = Array.from({ length: 6 }, () => ({ workload: "memlat:regions=1,size=1MiB,work=100" }));
const scenario = { vms, duration: "100ms", schedulers: ["credit", "round-robin"] };
const { tables } = await replay(scenario, { schedulers: [roundRobin] });
for (const { scheduler, geomean_speedup } of tables.runs) console.log(scheduler, geomean_speedup.toFixed(3));
