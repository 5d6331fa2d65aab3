// Totals are the difference of two readings of every counter: at the end of the warm-up, and of the run.

import { type RowOf, rowFrom } from "../../base/column.js";
import { SECOND } from "../../base/units.js";
import type { CacheCounters } from "../../machine/kernel/counters.js";
import type { Machine } from "../../machine/machine.js";
import type { Cpu } from "../../schedulers/scheduler.js";
import type { Engine } from "../engine.js";
import type { VcpuState, VmState } from "../vcpu.js";
import { CACHE_TOTALS, type CacheGrowth, TOTALS } from "./columns.js";
import { growth, readVcpus, type VcpuReading } from "./readings.js";
import type { RunRows } from "./rows.js";

/** What is measured. */
export interface System {
  readonly engine: Engine;
  readonly machine: Machine;
  readonly cpus: readonly Cpu[];
  readonly vms: readonly VmState[];
  readonly vcpus: readonly VcpuState[];
}

export interface Reading extends VcpuReading {
  readonly cpus: readonly { readonly busyNs: number; readonly idleNs: number }[];
  readonly caches: readonly (readonly CacheCounters[])[];
}

export function read({ engine, machine, vcpus }: System): Reading {
  const { nowNs } = engine;
  return {
    ...readVcpus(vcpus, nowNs),
    cpus: engine.processors.map((each) => ({ busyNs: each.busyNs, idleNs: each.idleNs(nowNs) })),
    caches: machine.topology.levels.map(({ instances }, level) =>
      instances.map((_, instance) => machine.cacheCounts(level, instance)),
    ),
  };
}

function totalsRow(vcpus: readonly VcpuState[]): RowOf<typeof TOTALS> & { vm: string } {
  const { name, stretch } = vcpus[0].vm;
  return {
    vm: name,
    ...rowFrom(TOTALS, growth(vcpus, stretch.from as VcpuReading, stretch.to as VcpuReading)),
  };
}

/** Each VM has its own stretch. `from` and `to` bound what is said of the machine. */
export function totals(
  { machine, cpus, vms }: System,
  from: Reading,
  to: Reading,
): Pick<RunRows, "vms" | "vcpus" | "cpus" | "caches"> {
  return {
    vms: vms.map(({ vcpus }) => ({ ...totalsRow(vcpus), vcpus: vcpus.length })),
    vcpus: vms.flatMap(({ vcpus }) =>
      vcpus.map((vcpu, index) => ({
        ...totalsRow([vcpu]),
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
