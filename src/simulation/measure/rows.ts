// The results of one scheduler's run, as plain rows. tables/replay-columns.ts says what each column means.

export interface TotalsRow {
  readonly vm: string;
  readonly instructions: number;
  readonly references: number;
  readonly elapsed_s: number;
  readonly cpu_s: number;
  readonly barrier_wait_s: number;
  readonly llc_accesses: number;
  readonly llc_misses: number;
  readonly llc_miss_rate: number | null;
  readonly llc_mpki: number | null;
  readonly tlb_misses: number;
  readonly microschedules: number;
  readonly microschedules_per_s: number | null;
  readonly migrations: number;
  readonly overhead_fraction: number | null;
  readonly overhead_microschedule_s: number;
  readonly overhead_page_table_s: number;
  readonly overhead_fault_s: number;
  readonly overhead_scan_s: number;
}

export interface VmRow extends TotalsRow {
  readonly vcpus: number;
}

export interface VcpuRow extends TotalsRow {
  readonly vcpu: number;
  readonly thread: string;
  readonly start_cpu: number;
}

export interface CpuRow {
  readonly cpu: number;
  readonly cache: number;
  readonly busy_s: number;
  readonly idle_s: number;
}

export interface CacheRow {
  readonly level: string;
  readonly instance: number;
  readonly accesses: number;
  readonly misses: number;
  readonly miss_rate: number | null;
  readonly writebacks: number;
  readonly invalidations: number;
  readonly back_invalidations: number;
  readonly remote_hits: number;
  readonly duplicate_lines: number;
}

export interface RegionRow {
  readonly time_s: number;
  readonly vm: string;
  readonly region: number | null;
  readonly type: string;
  readonly cache: number | null;
  readonly count: number;
  readonly pages: number;
  readonly working_set_pages: number | null;
  readonly stay_s: number | null;
}

export interface TimelineRow {
  readonly time_s: number;
  readonly interval_s: number;
  readonly vm: string;
  readonly instructions: number;
  readonly cpu_s: number;
  readonly llc_misses: number;
  readonly microschedules: number;
  readonly working_set_pages: number | null;
  readonly global_pages: number | null;
  readonly touches: number | null;
  readonly merges: number | null;
  readonly teardowns: number | null;
}

export interface LoadRow {
  readonly time_s: number;
  readonly interval_s: number;
  readonly cache: number;
  readonly load_pages: number | null;
  readonly idle_s: number;
}

export interface DecisionRow {
  readonly time_s: number;
  readonly vm: string;
  readonly action: string;
  readonly reason: string;
}

export interface RequestRow {
  readonly vm: string;
  readonly arrival_s: number;
  readonly response_s: number | null;
}

export interface ScheduleRow {
  readonly cpu: number;
  readonly vm: string;
  readonly vcpu: number;
  readonly region: number | null;
  readonly start_s: number;
  readonly end_s: number;
  readonly cause: string;
}

export interface RunRows {
  readonly vms: VmRow[];
  readonly vcpus: VcpuRow[];
  readonly cpus: CpuRow[];
  readonly caches: CacheRow[];
  readonly regions: RegionRow[];
  readonly timeline: TimelineRow[];
  readonly loads: LoadRow[];
  readonly decisions: DecisionRow[];
  readonly requests: RequestRow[];
  readonly schedule: ScheduleRow[];
}

/** It survives JSON unchanged. */
export interface Run {
  /** The time that the totals cover. */
  readonly measuredS: number;
  readonly rows: RunRows;
  readonly warnings: readonly string[];
}

/** A ratio that does not apply is null. */
export function ratio(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}
