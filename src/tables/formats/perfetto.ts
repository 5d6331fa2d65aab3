// The schedule as a timeline for ui.perfetto.dev, in the Trace Event format: a process for each run, a thread for
// each CPU, a slice for each stay, and counters from the timeline and loads tables.
import { groupBy } from "../../base/collections.js";
import type { Definition } from "../../base/registry.js";
import { PAGE_BYTES, SECOND, US } from "../../base/units.js";
import { axesOf } from "../roles.js";
import { batchesOf } from "../rows.js";
import { estimateNote } from "../stored-scenario.js";
import { type Cell, type Results, type Row, rowsOf } from "../table.js";

export const perfetto: Definition = {
  name: "perfetto",
  summary: "The schedule table as a timeline, in the Trace Event format",
};

export const PERFETTO_FILE = "schedule.perfetto.json";

interface TraceEvent {
  readonly ph: "M" | "X" | "C";
  readonly name: string;
  readonly cat?: string;
  readonly pid: number;
  readonly tid: number;
  readonly ts: number;
  readonly dur?: number;
  readonly args: Readonly<Record<string, Cell>>;
}

const nanoseconds = (seconds: Cell): number => Math.round(Number(seconds) * SECOND);

/**
 * Perfetto keeps whole nanoseconds, and gets them by cutting off the fraction of 1000 times the microseconds. If
 * that lost one, a stay would overlap the one before it and be drawn inside it. So such a value is raised by one bit.
 */
function microseconds(ns: number): number {
  const us = ns / US;
  return us * US < ns ? us * (1 + Number.EPSILON) : us;
}

/** One scheduler's run, or in a sweep one for each setting and seed too. */
class Process {
  readonly threads = new Map<Cell, number>();
  /** What its slices cover. */
  fromNs = Number.POSITIVE_INFINITY;
  untilNs = 0;

  constructor(readonly pid: number) {}
}

class Timeline {
  private readonly processes = new Map<string, Process>();
  private readonly keys: string[];
  /** Perfetto knows a thread by its id alone, so no two tracks of the file may have the same one. */
  private lastId = 0;

  constructor(private readonly tables: Results["tables"]) {
    const { schedule } = tables;
    this.keys = [...axesOf(schedule), ...(schedule.getChild("seed") ? ["seed"] : []), "scheduler"];
  }

  /** A batch at a time, since a schedule may have millions of rows. */
  *events(): Generator<TraceEvent[]> {
    const { schedule } = this.tables;
    // Perfetto lists threads by id, so those of a run are named in the order of their CPUs before any is used.
    const stays = new Map<string, Row>();
    for (const rows of batchesOf(schedule.select([...this.keys, "cpu"])))
      for (const row of rows) stays.set(this.keyOf(row, "cpu"), row);
    const cpus = groupBy([...this.rowsIn("cpus"), ...stays.values()], (row) => this.keyOf(row));
    for (const rows of cpus.values()) yield this.tracks(rows);

    const regions = groupBy(this.rowsIn("regions"), (row) => this.keyOf(row, "region"));
    for (const rows of batchesOf(schedule)) {
      yield rows.map((row) =>
        this.slice(row, row.region === null ? undefined : regions.get(this.keyOf(row, "region"))),
      );
    }
    yield this.rowsIn("timeline").flatMap((row) =>
      this.counters(row, `${row.vm}`, {
        "misses per second": Number(row.llc_misses) / Number(row.interval_s),
        "misses per 1000 instructions": row.instructions
          ? (1000 * Number(row.llc_misses)) / Number(row.instructions)
          : 0,
      }),
    );
    yield this.rowsIn("loads").flatMap((row) =>
      this.counters(row, `cache ${row.cache}`, {
        "load in bytes": row.load_pages === null ? null : Number(row.load_pages) * PAGE_BYTES,
        "idle CPUs": Number(row.idle_s) / Number(row.interval_s),
      }),
    );
  }

  private rowsIn(table: string): Row[] {
    return this.tables[table] ? rowsOf(this.tables[table]) : [];
  }

  private keyOf(row: Row, ...more: string[]): string {
    return JSON.stringify([...this.keys, ...more].map((key) => row[key]));
  }

  /** `rows` are of one run, and have a `cpu`. */
  private tracks(rows: readonly Row[]): TraceEvent[] {
    const process = new Process(++this.lastId);
    const { pid } = process;
    this.processes.set(this.keyOf(rows[0]), process);
    const name = this.keys.map((key) => (key === "scheduler" ? rows[0][key] : `${key}=${rows[0][key]}`));
    const byCpu = [...groupBy(rows, ({ cpu }) => Number(cpu))].sort(([a], [b]) => a - b);
    const threads = byCpu.map(([cpu, [{ cache }]]): TraceEvent => {
      const tid = ++this.lastId;
      process.threads.set(cpu, tid);
      const title = cache === undefined ? `CPU ${cpu}` : `CPU ${cpu} (cache ${cache})`;
      return { ph: "M", name: "thread_name", pid, tid, ts: 0, args: { name: title } };
    });
    return [
      { ph: "M", name: "process_name", pid, tid: pid, ts: 0, args: { name: name.join(" ") } },
      ...threads,
    ];
  }

  /** A region's pages change, so it takes its names from the nearest in time of its `reports`. */
  private slice(row: Row, reports: readonly Row[] = []): TraceEvent {
    const process = this.processes.get(this.keyOf(row)) as Process;
    const { vm, vcpu, region, cause } = row;
    const [startNs, endNs] = [nanoseconds(row.start_s), nanoseconds(row.end_s)];
    process.fromNs = Math.min(process.fromNs, startNs);
    process.untilNs = Math.max(process.untilNs, endNs);
    const distance = ({ time_s }: Row): number => Math.abs(Number(time_s) - Number(row.start_s));
    const nearest = reports.reduce((a, b) => (distance(b) < distance(a) ? b : a), reports[0]);
    const args = { vm, vcpu, region, cause, data: nearest?.data, functions: nearest?.functions };
    return {
      ph: "X",
      name: `${vm} VCPU ${vcpu}${region === null ? "" : `, region ${region}`}`,
      cat: "schedule",
      pid: process.pid,
      tid: process.threads.get(row.cpu) as number,
      ts: microseconds(startNs),
      dur: microseconds(endNs - startNs),
      args: Object.fromEntries(Object.entries(args).filter(([, value]) => value != null)),
    };
  }

  /** A value holds from the start of its interval. Those outside the slices would only make the viewer zoom out. */
  private counters(row: Row, name: string, values: Readonly<Record<string, number | null>>): TraceEvent[] {
    const process = this.processes.get(this.keyOf(row));
    const endNs = nanoseconds(row.time_s);
    const startNs = nanoseconds(Number(row.time_s) - Number(row.interval_s));
    if (!process || endNs <= process.fromNs || startNs >= process.untilNs) return [];
    const { pid } = process;
    const ts = microseconds(Math.max(startNs, process.fromNs));
    return Object.entries(values).flatMap(([unit, value]): TraceEvent[] =>
      value === null ? [] : [{ ph: "C", name: `${name}: ${unit}`, pid, tid: pid, ts, args: { value } }],
    );
  }
}

/** The results must have a `schedule` table. */
export function* writePerfetto({ tables }: Results): Generator<string> {
  const stored = (key: string): string | undefined => tables.schedule.schema.metadata.get(`regionsim.${key}`);
  const about = { tool: `regionsim ${stored("tool_version")}`, note: estimateNote(tables.schedule)[0] };
  yield '{"traceEvents":[';
  let separator = "\n";
  for (const events of new Timeline(tables).events()) {
    if (events.length === 0) continue;
    yield separator + events.map((event) => JSON.stringify(event)).join(",\n");
    separator = ",\n";
  }
  yield `\n],"otherData":${JSON.stringify(about)}}\n`;
}
