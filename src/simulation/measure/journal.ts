// The rows that are written while a run goes on.

import { rowFrom } from "../../base/column.js";
import { InputError } from "../../base/errors.js";
import { formatCount, SECOND } from "../../base/units.js";
import type { Plan } from "../../scenario/plan.js";
import type { HypervisorPolicy, RegionCounts } from "../../schedulers/hypervisor.js";
import type { RegionWithPages } from "../../schedulers/mapping/reports.js";
import type { Cache, Vm } from "../../schedulers/scheduler.js";
import type { Processor } from "../processor.js";
import type { VcpuState } from "../vcpu.js";
import { INTERVAL_TOTALS } from "./columns.js";
import { Profiler } from "./profiler.js";
import { growth } from "./readings.js";
import type { RunRows } from "./rows.js";
import { type Reading, read, type System } from "./totals.js";

const MAX_ROWS = 2_000_000;

type JournalRows = Pick<RunRows, "regions" | "timeline" | "loads" | "decisions" | "requests" | "schedule">;

export class Journal {
  readonly rows: JournalRows = {
    regions: [],
    timeline: [],
    loads: [],
    decisions: [],
    requests: [],
    schedule: [],
  };
  readonly warnings = new Set<string>();
  readonly profiler: Profiler;
  private sampled: Reading;
  private readonly sampledRegions: (RegionCounts | undefined)[] = [];

  constructor(
    private readonly system: System,
    private readonly plan: Plan,
  ) {
    this.sampled = read(system);
    this.profiler = new Profiler(system);
  }

  private get nowNs(): number {
    return this.system.engine.nowNs;
  }

  decision(vm: Vm, action: string, reason: string): void {
    this.add("decisions", { time_s: this.nowNs / SECOND, vm: vm.name, action, reason });
    this.profiler.decided(vm, action);
  }

  regions(vm: Vm, regions: readonly RegionWithPages[]): void {
    for (const { workingSetPages, stayNs, pageLists = [], ...region } of regions) {
      const stay = stayNs === null ? null : stayNs / SECOND;
      this.add("regions", {
        time_s: this.nowNs / SECOND,
        vm: vm.name,
        ...region,
        working_set_pages: workingSetPages,
        stay_s: stay,
        ...this.profiler.describe(vm, pageLists),
      });
    }
  }

  request({ vm }: VcpuState, arrivalNs: number, answered: boolean): void {
    if (!vm.stretch.covers(arrivalNs) || arrivalNs > this.nowNs) return;
    const response = answered ? (this.nowNs - arrivalNs) / SECOND : null;
    this.add("requests", { vm: vm.name, arrival_s: arrivalNs / SECOND, response_s: response });
  }

  /** The stay of the processor's VCPU ends now. `region` is the one that it came for. */
  stay({ id, current: vcpu, sinceNs }: Processor, region: number | null, cause: string): void {
    const window = this.plan.scheduleWindow;
    if (!window || !vcpu) return;
    const [startNs, endNs] = [Math.max(sinceNs, window.startNs), Math.min(this.nowNs, window.endNs)];
    if (endNs <= startNs) return;
    this.add("schedule", {
      cpu: id,
      vm: vcpu.vm.name,
      vcpu: vcpu.vm.vcpus.indexOf(vcpu),
      region,
      start_s: startNs / SECOND,
      end_s: endNs / SECOND,
      cause: endNs < this.nowNs ? "window" : cause,
    });
  }

  /** Closes an interval of the timeline and of the loads. */
  sample(policy: HypervisorPolicy, caches: readonly Cache[]): void {
    const [from, to] = [this.sampled, read(this.system)];
    if (to.timeNs === from.timeNs) return;
    this.sampled = to;
    const when = { time_s: to.timeNs / SECOND, interval_s: (to.timeNs - from.timeNs) / SECOND };
    for (const vm of this.system.vms) {
      const [before, now] = [this.sampledRegions[vm.id], policy.regionCounts?.(vm)];
      const events = (key: "touches" | "merges" | "teardowns"): number | null =>
        now ? now[key] - (before?.[key] ?? 0) : null;
      this.sampledRegions[vm.id] = now;
      this.add("timeline", {
        ...when,
        vm: vm.name,
        ...rowFrom(INTERVAL_TOTALS, growth(vm.vcpus, from, to)),
        working_set_pages: now?.workingSetPages ?? null,
        global_pages: now?.globalPages ?? null,
        touches: events("touches"),
        merges: events("merges"),
        teardowns: events("teardowns"),
      });
    }
    for (const { id, cpus } of caches) {
      const idleNs = cpus.reduce((sum, cpu) => sum + (to.cpus[cpu].idleNs - from.cpus[cpu].idleNs), 0);
      this.add("loads", {
        ...when,
        cache: id,
        load_pages: policy.loadPages?.(id) ?? null,
        idle_s: idleNs / SECOND,
      });
    }
  }

  /** Refuses at once a run whose intervals would not fit the tables. */
  checkRoomFor(durationNs: number, caches: readonly Cache[]): void {
    const intervals = Math.ceil(durationNs / this.plan.intervalNs);
    checkRows("timeline", intervals * this.system.vms.length);
    checkRows("loads", intervals * caches.length);
  }

  private add<Table extends keyof JournalRows>(table: Table, row: JournalRows[Table][number]): void {
    checkRows(table, (this.rows[table] as object[]).push(row));
  }
}

function checkRows(table: keyof JournalRows, count: number): void {
  if (count <= MAX_ROWS) return;
  const remedy = "Give a shorter duration or schedule window, or a longer interval";
  throw new InputError(`the ${table} table passes the limit of ${formatCount(MAX_ROWS)} rows`, remedy);
}
