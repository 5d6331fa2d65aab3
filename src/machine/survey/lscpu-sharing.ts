// Which CPUs are one core, and which share each cache: from lscpu's table of CPUs, or else by a guess.
import { groupBy, range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { someNames } from "../../base/text.js";
import { MAX_CPUS } from "../schema.js";
import { REMEDY, type Row } from "./lscpu-output.js";
import { countOf, type LevelFacts, levelName } from "./lscpu-sizes.js";

export interface Place {
  readonly number: number;
  readonly socket: string;
  readonly core: string;
  /** The id of its instance, by the name of each level that it has. */
  readonly caches: Map<string, string>;
}

/** The values that the summary gives for a key: one for each kind of core, or none. */
export type Summary = (key: string) => string[];

const MAX_READINGS = 1024;

/** The online CPUs' rows. Those of -e and -p for one CPU are joined. */
export function onlineRows(rows: readonly Row[]): Row[] {
  const numbered = rows.filter((row) => /^\d+$/.test(row.get("cpu") ?? ""));
  const joined = [...groupBy(numbered, (row) => Number(row.get("cpu")))]
    .sort(([a], [b]) => a - b)
    .map(([, own]): Row => new Map(own.flatMap((row) => [...row])));
  // Without an ONLINE column, an offline CPU shows only by having no core where others have one.
  const hasCores = joined.some((row) => row.has("core"));
  return joined.filter(
    (row) => !/^(no|n|false)$/i.test(row.get("online") ?? "") && (row.has("core") || !hasCores),
  );
}

/** Every way to pick `count` of the levels in their order. A CPU that has any cache has the first level. */
function subsets(names: readonly string[], count: number): string[][] {
  const chosen = range(2 ** names.length).map((mask) => names.filter((_name, at) => (mask >> at) & 1));
  const fitting = chosen.filter((subset) => subset.length === count);
  const withFirst = fitting.filter((subset) =>
    names.every((name) => !name.startsWith("L1") || subset.includes(name)),
  );
  return withFirst.length > 0 ? withFirst : fitting;
}

/** How badly a reading fits: infinitely if CPUs share a level but not the next, and else by lscpu's own counts. */
function misfitOf(
  cpus: readonly Map<string, string>[],
  names: readonly string[],
  levels: readonly LevelFacts[],
): number {
  let misfit = 0;
  for (const name of names) {
    const instances = [
      ...groupBy(
        cpus.filter((cpu) => cpu.has(name)),
        (cpu) => cpu.get(name),
      ).values(),
    ];
    const outer = names.filter((other) => other[1] > name[1]);
    if (
      instances.some((sharers) =>
        outer.some((other) => new Set(sharers.map((cpu) => cpu.get(other))).size > 1),
      )
    ) {
      return Number.POSITIVE_INFINITY;
    }
    const level = levels.find((each) => each.name === name);
    misfit += Math.abs(instances.length - ((level && countOf(level)) ?? instances.length));
  }
  return misfit;
}

/** lscpu leaves no gap for a level that a CPU lacks, so `2:2:0` could end in an L2 or in an L3. */
function cacheIds(rows: readonly Row[], levels: readonly LevelFacts[], file: string): Map<string, string>[] {
  const heading =
    rows.flatMap((row) => [...row.keys()]).find((key) => /^l\d[di]?(:l\d[di]?){0,7}$/.test(key)) ?? "";
  const names = heading ? heading.split(":").map(levelName) : [];
  const lists = rows.map((row) => row.get(heading)?.split(":").slice(0, names.length) ?? []);
  // A reading says which levels a row has, for each length of row.
  let readings = [new Map<number, string[]>()];
  for (const length of new Set(lists.map((list) => list.length))) {
    const choices = subsets(names, length);
    readings = readings
      .flatMap((reading) => choices.map((subset) => new Map(reading).set(length, subset)))
      .slice(0, MAX_READINGS);
  }
  const outcomes = readings.map((reading) =>
    lists.map((ids) => {
      const pairs = ids.map((id, at): [string, string] => [reading.get(ids.length)?.[at] as string, id]);
      return new Map(pairs.filter(([, id]) => /^\d+$/.test(id)));
    }),
  );
  if (outcomes.length === 1) return outcomes[0];
  const misfits = outcomes.map((cpus) => misfitOf(cpus, names, levels));
  const best = outcomes.filter((_cpus, at) => misfits[at] === Math.min(...misfits));
  if (best.length === 1) return best[0];
  const short = rows.filter((_row, at) => lists[at].length < names.length).map((row) => `${row.get("cpu")}`);
  const problem = `CPUs ${someNames(short)} lack a level of cache, and nothing tells which`;
  throw new InputError(problem, `${REMEDY}, or run this command on the host itself`, { file });
}

export function listedPlaces(
  rows: readonly Row[],
  levels: readonly LevelFacts[],
  summary: Summary,
  file: string,
): Place[] {
  if (rows.length > MAX_CPUS)
    throw new InputError(`it lists over ${MAX_CPUS} CPUs`, "Describe a part of the machine", { file });
  const caches = cacheIds(rows, levels, file);
  // lscpu numbers the cores of each kind from 0, so equal numbers need not be threads of one core.
  const threads = summary("thread(s) per core");
  const hasNoSmt = threads.length > 0 && threads.every((count) => count === "1");
  return rows.map((row, at) => ({
    number: Number(row.get("cpu")),
    socket: row.get("socket") ?? "0",
    core: (hasNoSmt ? undefined : row.get("core")) ?? `${row.get("cpu")}`,
    caches: caches[at],
  }));
}

/** The numbers of a list such as `0-3,8`, cut off just past the most that a machine may have. */
function numbersIn(list: string): number[] {
  const numbers: number[] = [];
  for (const [, first, last = first] of list.matchAll(/(\d{1,6})(?:-(\d{1,6}))?/g)) {
    for (let number = Number(first); number <= Number(last) && numbers.length <= MAX_CPUS; number++)
      numbers.push(number);
  }
  return numbers;
}

/** Numbers the CPUs as Linux does on most x86 machines. */
export function guessedPlaces(levels: readonly LevelFacts[], summary: Summary, file: string): Place[] {
  const [list = ""] = summary("on-line cpu(s) list");
  const count = (key: string): number => Math.floor(Math.max(1, Number(summary(key)[0]) || 1));
  const numbers = /^\d[\d,-]*$/.test(list)
    ? numbersIn(list)
    : numbersIn(`0-${Number(summary("cpu(s)")[0]) - 1}`);
  if (
    !/^\d+$/.test(summary("cpu(s)")[0] ?? "") ||
    !Number(summary("cpu(s)")[0]) ||
    numbers.length === 0 ||
    numbers.length > MAX_CPUS
  ) {
    throw new InputError(`it gives no number of CPUs from 1 to ${MAX_CPUS}`, REMEDY, { file });
  }
  const [threads, sockets] = [count("thread(s) per core"), count("socket(s)")];
  const stated = levels[0].instances ?? count("core(s) per socket") * sockets;
  const cores = Math.min(numbers.length, Math.max(stated, Math.ceil(numbers.length / threads)));
  // If only some cores have SMT, they come first, with their threads side by side. Otherwise every core's first
  // thread comes before any second one.
  const smtCores =
    threads > 1 && cores * threads > numbers.length
      ? Math.floor((numbers.length - cores) / (threads - 1))
      : 0;
  const coreOf = (at: number): number => {
    if (smtCores === 0) return at % cores;
    return at < smtCores * threads
      ? Math.floor(at / threads)
      : Math.min(cores - 1, at - smtCores * (threads - 1));
  };
  return numbers.map((number, at) => ({
    number,
    socket: `${Math.floor((coreOf(at) * sockets) / cores)}`,
    core: `${coreOf(at)}`,
    caches: new Map(),
  }));
}

const coreKey = ({ socket, core }: Place): string => `${socket}/${core}`;

/** Gives every CPU an instance of a level that no table lists, by dealing the cores to them in order. */
export function guessSharing(level: LevelFacts, places: readonly Place[], file: string): void {
  const { name } = level;
  if (!level.one && !level.instances) {
    throw new InputError(`${name} is a sum over an unknown number of caches`, REMEDY, { file });
  }
  const cores = [...groupBy(places, coreKey).values()];
  const count = countOf(level);
  // Where only some cores have SMT, those have a cache each, and the small ones share theirs.
  const large = cores.filter((core) => core.length > 1).length;
  const alone = count !== undefined && large < cores.length && count > large && name < "L3" ? large : 0;
  for (const [at, core] of cores.entries()) {
    const dealt =
      at < alone
        ? at
        : alone + Math.floor(((at - alone) * ((count ?? cores.length) - alone)) / (cores.length - alone));
    for (const place of core)
      place.caches.set(name, count === undefined && name >= "L3" ? place.socket : `${dealt}`);
  }
}
