// Which task a row of a scheduling table is about, and which of the table's runs it belongs to.
import { groupBy } from "../../../base/collections.js";
import { InputError } from "../../../base/errors.js";
import { excerpt, someNames } from "../../../base/text.js";
import type { ReadNotes } from "../../input.js";
import type { ScheduleBuilder, TaskLog } from "../../scheduling/schedule-builder.js";
import { type Cells, labelOf } from "./csv-cells.js";
import { type Column, hasLinuxIds } from "./csv-columns.js";

const IDLE = /^(|<?idle>?|swapper(\/\d+)?)$/i;
const XEN_IDLE_DOMAIN = "32767";

const labelsOf = (row: readonly string[], columns: readonly Column[]): string[] =>
  columns.map(({ index }) => labelOf(row[index] ?? ""));

/** Two VMs may each have a VCPU 0, so a task is told by its id together with its scope, such as its VM. */
export class Tasks {
  private readonly identities = new Map<TaskLog, { id: string; scope: string[] }>();
  private readonly byKey = new Map<string, TaskLog>();
  /** For a cell that has no scope beside it. */
  private readonly latestById = new Map<string, TaskLog>();

  constructor(
    private readonly cells: Cells,
    private readonly builder: ScheduleBuilder,
  ) {}

  /** The task that the row starts, or null for an idle one. */
  of(row: readonly string[]): TaskLog | null {
    const { cells } = this;
    const [id, group] = [cells.label(row, "task"), cells.label(row, "group")];
    if (this.isIdle(id, cells.columns.task)) return null;
    if (group === XEN_IDLE_DOMAIN && cells.columns.group?.stem.startsWith("dom")) return null;
    const task = this.find(id, labelsOf(row, cells.columns.scope));
    task.name = cells.label(row, "name") || task.name;
    task.group = group || task.group;
    return task;
  }

  /** The task that a switch takes off `cpu`. The row's scope is that of the other task. */
  previousOf(row: readonly string[], cpu: number): TaskLog | null {
    const id = this.cells.label(row, "previous");
    if (this.isIdle(id, this.cells.columns.previous)) return null;
    const running = this.builder.running(cpu);
    return running && this.identities.get(running)?.id === id ? running : this.find(id, []);
  }

  /** Gives each task its id. One that several tasks have gets the scope in front, as in `alpha/0`. */
  finish(): void {
    for (const [id, namesakes] of groupBy(this.identities, ([, identity]) => identity.id)) {
      for (const [task, { scope }] of namesakes) {
        const key = task.id;
        task.id = namesakes.length > 1 ? [...scope.filter(Boolean), id].join("/") : id;
        if (task.name === key) task.name = task.id;
        if (task.group === key) task.group = task.id;
      }
    }
  }

  private isIdle(id: string, column: Column | undefined): boolean {
    return IDLE.test(id) || (id === "0" && hasLinuxIds(column));
  }

  private find(id: string, scope: string[]): TaskLog {
    const latest = this.latestById.get(id);
    // A row that leaves the scope out is about the task of that id that was seen last.
    if (latest && !scope.some(Boolean)) return latest;
    const key = JSON.stringify([id, ...scope]);
    // A task that was first seen with no scope takes the first one that comes with its id.
    const isUnscoped = latest && !this.identities.get(latest)?.scope.some(Boolean);
    const task = this.byKey.get(key) ?? (isUnscoped ? latest : this.builder.task(key));
    this.byKey.set(key, task);
    this.identities.set(task, { id, scope });
    this.latestById.set(id, task);
    return task;
  }
}

/** A replay's `schedule` table has the rows of every scheduler, and a sweep's those of every point. One is read. */
export class Runs {
  /** The description of each run so far. */
  private readonly known = new Set<string>();
  private chosen: string | undefined;

  constructor(
    private readonly columns: readonly Column[],
    private readonly wanted: string | undefined,
    private readonly notes: ReadNotes,
  ) {}

  includes(row: readonly string[]): boolean {
    const labels = labelsOf(row, this.columns);
    const run =
      labels.length === 1
        ? labels[0]
        : labels.map((label, at) => `${this.columns[at].heading}=${label}`).join(" ");
    if (!this.known.has(run)) {
      const names = [`${this.known.size + 1}`, run, labels.at(-1)];
      if (this.wanted === undefined || names.includes(this.wanted)) this.chosen ??= run;
      this.known.add(run);
    }
    if (run !== this.chosen) this.notes.skip("rows of other runs");
    return run === this.chosen;
  }

  finish(file: string, format: string): void {
    const runs = someNames([...this.known].map((run, at) => `${at + 1} is ${JSON.stringify(run)}`));
    if (this.chosen === undefined) {
      throw new InputError(`it has no run ${excerpt(`${this.wanted}`)}`, `Give one's number: ${runs}`, {
        file,
      });
    }
    if (this.known.size > 1 && !/^\d+$/.test(this.wanted ?? "") && this.wanted !== this.chosen) {
      this.notes.warn(
        `It holds ${this.known.size} runs, and only ${JSON.stringify(this.chosen)} is read. ` +
          `Choose another with --input-format ${format}:run=NUMBER, where ${runs}.`,
      );
    }
  }
}
