// Totals are the difference of two readings of every counter: at the end of the warm-up, and of the run.
import { type RowOf, rowFrom } from "../../base/column.js";
import { SECOND } from "../../base/units.js";
import type { CacheCounters } from "../../machine/kernel/counters.js";
import type { Machine } from "../../machine/machine.js";
import type { Cpu } from "../../schedulers/scheduler.js";
import type { VmState } from "../boot.js";
import type { Engine } from "../engine.js";
import type { VcpuCounts, VcpuState } from "../vcpu.js";
import { CACHE_TOTALS, type CacheGrowth, TOTALS, type VcpuGrowth } from "./columns.js";
import type { RunRows } from "./rows.js";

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
  readonly caches: readonly (readonly CacheCounters[])[];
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

/** What these VCPUs did between two readings. Their time counts from when the first was ready until the last ended. */
export function growth(vcpus: readonly VcpuState[], from: Reading, to: Reading): VcpuGrowth {
  const ends = vcpus.map(({ endedNs }) => Math.min(endedNs ?? to.timeNs, to.timeNs));
  const startNs = Math.max(from.timeNs, Math.min(...vcpus.map(({ thread }) => thread.task?.readyNs ?? 0)));
  return {
    elapsedS: Math.max(0, Math.max(...ends) - startNs) / SECOND,
    of: (counter) =>
      vcpus.reduce((sum, { id }) => sum + (to.vcpus[id][counter] - from.vcpus[id][counter]), 0),
  };
}

function totalsRow(
  vcpus: readonly VcpuState[],
  from: Reading,
  to: Reading,
): RowOf<typeof TOTALS> & { vm: string } {
  return { vm: vcpus[0].vm.name, ...rowFrom(TOTALS, growth(vcpus, from, to)) };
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
        const grown: CacheGrowth = {
          duplicateLines: machine.duplicateLines(level, instance),
          of: (counter) => to.caches[level][instance][counter] - from.caches[level][instance][counter],
        };
        return { level: name, instance, ...rowFrom(CACHE_TOTALS, grown) };
      }),
    ),
  };
}
