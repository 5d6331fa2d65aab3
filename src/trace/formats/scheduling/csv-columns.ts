// Which column of a scheduling table is which.

import * as field from "../../../base/fields.js";
import { nameList } from "../../parsing/csv-dialect.js";

/** The headings that stand for each role, best first: ours, then Perfetto's and the tracepoint's. */
const HEADINGS = {
  task: ["task", "next_pid", "next", "tid", "thread", "vcpu", "pid", "utid"],
  cpu: ["cpu", "pcpu", "core"],
  start: ["start", "begin", "ts", "time", "timestamp"],
  end: ["end", "stop", "finish"],
  duration: ["duration", "dur"],
  ready: ["ready"],
  state: ["state", "end_state", "prev_state"],
  previous: ["previous", "prev", "prev_pid"],
  name: ["name", "next_comm", "comm", "thread_name"],
  group: ["group", "process", "tgid", "domain", "vm", "dom", "domid", "vm_name", "guest", "pid", "upid"],
};
export type Role = keyof typeof HEADINGS;
const ROLES = Object.keys(HEADINGS) as Role[];
export const TIME_ROLES: readonly Role[] = ["start", "end", "duration", "ready"];

/** The columns of the `schedule` table that a replay writes. A sweep puts its axes and the seed before them. */
export const OWN_HEADINGS: readonly string[] = [
  "scheduler",
  "cpu",
  "vm",
  "vcpu",
  "region",
  "start_s",
  "end_s",
  "cause",
];
/** Linux numbers its threads across the whole machine, whereas VCPUs are numbered within their VM. */
const LINUX_ID = /[pt]id$/;
const MACHINE = /^(domain|dom|domid|vm|vm_name|guest)$/;

const UNIT_WORDS = {
  ns: /^(ns|nsecs?|nanos|nanoseconds?)$/,
  us: /^(us|usecs?|micros|microseconds?)$/,
  ms: /^(ms|msecs?|millis|milliseconds?)$/,
  s: /^(s|secs?|seconds?)$/,
};
export type Unit = keyof typeof UNIT_WORDS;
const UNITS = Object.keys(UNIT_WORDS) as Unit[];

export const csvOptions = {
  ...Object.fromEntries(
    ROLES.map((role) => [role, field.text().optional().describe(`the heading of the ${role} column`)]),
  ),
  unit: field.choice(UNITS).optional().describe("of times whose heading names no unit"),
  decimal: field
    .choice(["point", "comma"])
    .optional()
    .describe("the decimal mark, which settles a time such as 1,500"),
  run: field
    .text()
    .optional()
    .describe("which run to read if the table has several: a scheduler, or a number from 1"),
  columns: nameList()
    .refine((names) => findColumns(names, {}) !== undefined, {
      error: "it lacks a task, a cpu or a start. Give names such as task+cpu+start_us+end_us",
    })
    .optional()
    .describe("the columns of a file with no header, such as task+cpu+start_us+end_us"),
};

export interface Column {
  readonly index: number;
  readonly heading: string;
  /** In lower case, without its unit. */
  readonly stem: string;
  readonly unit?: Unit;
}

export interface Columns extends Partial<Record<Role, Column>> {
  /** Rows that differ in these belong to different tasks, even if they have the same task cell. */
  readonly scope: readonly Column[];
  /** Rows that differ in these are of different runs, such as those of two schedulers. */
  readonly run: readonly Column[];
  readonly unused: readonly Column[];
}

function parseHeading(heading: string, index: number): Column {
  const words =
    heading
      .replace(/[µμ]/g, "u")
      .replace(/(?<=[a-z]{2})(?=[A-Z])/g, " ")
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  const unit = words.length > 1 ? UNITS.find((each) => UNIT_WORDS[each].test(words.at(-1) ?? "")) : undefined;
  if (unit) words.pop();
  const stem = words
    .join("_")
    .replace(/(?<!^)_(time|id)$/, "")
    .replace("time_stamp", "timestamp");
  return { index, heading, stem, unit };
}

export const hasLinuxIds = (column: Column | undefined): boolean => LINUX_ID.test(column?.stem ?? "");

/** The columns of a `schedule` table that regionsim wrote, whose axes may have any names, even `duration`. */
function ownColumns(all: readonly Column[]): Columns | undefined {
  const first = all.findIndex(({ heading }) => heading.toLowerCase() === "scheduler");
  const own = OWN_HEADINGS.map((name) =>
    all.slice(first).find(({ heading }) => heading.toLowerCase() === name),
  );
  if (first < 0 || own.includes(undefined)) return undefined;
  const [, cpu, group, task, , start, end, state] = own as Column[];
  return {
    task,
    cpu,
    start,
    end,
    state,
    group,
    scope: [group],
    run: all.slice(0, first + 1).filter(({ heading }) => heading),
    unused: [],
  };
}

/** The columns of `row`, if it is a header that has a task, a CPU, a time and all that `mapping` names. */
export function findColumns(row: readonly string[], mapping: Record<string, unknown>): Columns | undefined {
  const all = row.map(parseHeading);
  const mapped = ROLES.filter((role) => mapping[role] !== undefined);
  const own = mapped.length === 0 ? ownColumns(all) : undefined;
  if (own) return own;

  const free = new Set(all);
  const roles: Partial<Record<Role, Column>> = {};
  const claim = (role: Role, fits: (column: Column) => boolean): void => {
    roles[role] ??= [...free].find(fits);
    if (roles[role]) free.delete(roles[role]);
  };
  for (const role of mapped) {
    claim(role, ({ heading }) => heading.toLowerCase() === `${mapping[role]}`.toLowerCase());
    if (!roles[role]) return undefined;
  }
  for (const role of ROLES) {
    // Beside next_pid, pid is the task that logged the switch, and not the next one's process.
    const names = HEADINGS[role].filter((name) => name !== "pid" || !roles.task?.stem.startsWith("next"));
    for (const name of names) claim(role, ({ stem }) => stem === name);
  }
  const { task, cpu, start, group } = roles;
  if (!task || !cpu || !start) return undefined;

  const isGlobal = hasLinuxIds(task) || task.stem === "next";
  const tellsTasksApart = (column: Column): boolean =>
    MACHINE.test(column.stem) ||
    (!isGlobal && (column === group || [...HEADINGS.task, ...HEADINGS.group].includes(column.stem)));
  const scope = [...(group ? [group] : []), ...free].filter(tellsTasksApart);
  const run = [...free].filter(({ stem }) => stem === "scheduler" || stem === "seed");
  const unused = [...free].filter(
    (column) => column.heading && !scope.includes(column) && !run.includes(column),
  );
  return { ...roles, scope, run, unused };
}
