// Totals are the difference of two readings of every counter: at the end of the warm-up, and of the run.
import { SECOND } from "../../base/units.js";
import type { CacheCounts, Machine } from "../../machine/machine.js";
import type { Cpu } from "../../schedulers/scheduler.js";
import type { VmState } from "../boot.js";
import type { Engine } from "../engine.js";
import type { VcpuCounts, VcpuState } from "../vcpu.js";
import { type RunRows, ratio, type TotalsRow } from "./rows.js";

/** What is measured. */
export interface System {
  readonly engine: Engine;
  readonly machine: Machine;
  readonly cpus: readonly Cpu[];
  readonly vms: readonly VmState[];
  readonly vcpus: readonly VcpuState[];
}

export interface Reading {
  readonly timeNs: number;
  readonly vcpus: readonly VcpuCounts[];
  readonly cpus: readonly { readonly busyNs: number; readonly idleNs: number }[];
  readonly caches: readonly (readonly CacheCounts[])[];
}

export function read({ engine, machine, vcpus }: System): Reading {
  const { nowNs } = engine;
  return {
    timeNs: nowNs,
    vcpus: vcpus.map((vcpu) => vcpu.counts(nowNs)),
    cpus: engine.processors.map((each) => ({ busyNs: each.busyNs, idleNs: each.idleNs(nowNs) })),
    caches: machine.topology.levels.map(({ instances }, level) =>
      instances.map((_, instance) => machine.cacheCounts(level, instance)),
    ),
  };
}

/** How much a counter of these VCPUs grew between two readings. */
export function growth(
  vcpus: readonly VcpuState[],
  from: Reading,
  to: Reading,
  counter: keyof VcpuCounts,
): number {
  return vcpus.reduce((sum, { id }) => sum + (to.vcpus[id][counter] - from.vcpus[id][counter]), 0);
}

function totalsRow(vcpus: readonly VcpuState[], from: Reading, to: Reading): TotalsRow {
  const total = (counter: keyof VcpuCounts): number => growth(vcpus, from, to, counter);
  const endNs = Math.max(
    from.timeNs,
    ...vcpus.map(({ endedNs }) => Math.min(endedNs ?? to.timeNs, to.timeNs)),
  );
  const startNs = Math.max(from.timeNs, Math.min(...vcpus.map(({ thread }) => thread.task?.readyNs ?? 0)));
  const elapsedS = Math.max(0, endNs - startNs) / SECOND;
  const overheadNs = total("microscheduleNs") + total("pageTableNs") + total("faultNs") + total("scanNs");
  return {
    vm: vcpus[0].vm.name,
    instructions: total("instructions"),
    references: total("references"),
    elapsed_s: elapsedS,
    cpu_s: total("cpuNs") / SECOND,
    barrier_wait_s: total("barrierNs") / SECOND,
    llc_accesses: total("llcAccesses"),
    llc_misses: total("llcMisses"),
    llc_miss_rate: ratio(total("llcMisses"), total("llcAccesses")),
    llc_mpki: ratio(1000 * total("llcMisses"), total("instructions")),
    tlb_misses: total("tlbMisses"),
    microschedules: total("microschedules"),
    microschedules_per_s: ratio(total("microschedules"), elapsedS),
    migrations: total("migrations"),
    overhead_fraction: ratio(overheadNs, total("cpuNs")),
    overhead_microschedule_s: total("microscheduleNs") / SECOND,
    overhead_page_table_s: total("pageTableNs") / SECOND,
    overhead_fault_s: total("faultNs") / SECOND,
    overhead_scan_s: total("scanNs") / SECOND,
  };
}

export function totals(
  { machine, cpus, vms }: System,
  from: Reading,
  to: Reading,
): Pick<RunRows, "vms" | "vcpus" | "cpus" | "caches"> {
  return {
    vms: vms.map(({ vcpus }) => ({ ...totalsRow(vcpus, from, to), vcpus: vcpus.length })),
    vcpus: vms.flatMap(({ vcpus }) =>
      vcpus.map((vcpu, index) => ({
        ...totalsRow([vcpu], from, to),
        vcpu: index,
        thread: vcpu.thread.name,
        start_cpu: vcpu.startCpu,
      })),
    ),
    cpus: cpus.map(({ id, cache }) => ({
      cpu: id,
      cache,
      busy_s: (to.cpus[id].busyNs - from.cpus[id].busyNs) / SECOND,
      idle_s: (to.cpus[id].idleNs - from.cpus[id].idleNs) / SECOND,
    })),
    caches: machine.topology.levels.flatMap(({ name, instances }, level) =>
      instances.map((_, instance) => {
        const total = (counter: keyof CacheCounts): number =>
          to.caches[level][instance][counter] - from.caches[level][instance][counter];
        return {
          level: name,
          instance,
          accesses: total("accesses"),
          misses: total("misses"),
          miss_rate: ratio(total("misses"), total("accesses")),
          writebacks: total("writebacks"),
          invalidations: total("invalidations"),
          back_invalidations: total("backInvalidations"),
          remote_hits: total("remoteHits"),
          duplicate_lines: machine.duplicateLines(level, instance),
        };
      }),
    ),
  };
}
