// Reads what `lscpu` prints. Its summary is enough; `lscpu -C` adds ways, and `lscpu -p` or `-e` the sharing.
import { InputError } from "../../base/errors.js";
import { formatBytes, parseBytes } from "../../base/units.js";
import { MAX_CPUS } from "../schema.js";
import type { ProcessorDescription, SurveyedCpu } from "./survey.js";

const REMEDY = "Give what `LC_ALL=C lscpu; lscpu -C; lscpu -p` prints";

/** How far a size that lscpu prints may be off. */
const ROUNDING = 0.06;

interface Level {
  readonly name: string;
  readonly bytes: number;
  readonly ways?: number;
  readonly lineBytes?: number;
  readonly instances?: number;
  /** Of all instances, to two digits. */
  readonly allBytes?: number;
}

/** The rows under the line that matches `header`, by lower-case column name. */
function table(lines: readonly string[], header: RegExp, row: RegExp): Map<string, string>[] {
  const start = lines.findIndex((line) => header.test(line));
  const cells = (line: string): string[] => line.replace(/^# /, "").split(/\s+|[,:]/);
  const rest = start < 0 ? [] : lines.slice(start + 1).filter(Boolean);
  const end = rest.findIndex((line) => !row.test(line));
  const names = cells(lines[start] ?? "").map((name) => name.toLowerCase());
  return rest
    .slice(0, end < 0 ? undefined : end)
    .map((line) => new Map(cells(line).map((cell, at) => [names[at], cell])));
}

function levelsOf(lines: readonly string[], file: string): Level[] {
  const size = (text: string | undefined, name: string): number => {
    const bytes = parseBytes(text?.replace(",", ".") ?? "");
    if (bytes) return bytes;
    const line = lines.findLastIndex((each) => each.startsWith(name)) + 1;
    throw new InputError(`${name} has no size that can be read`, REMEDY, { file, line });
  };
  const detailed = table(lines, /^NAME\s+ONE-SIZE/, /^L\d[di]?\s/).map((row) => {
    const name = row.get("name") as string;
    const [ways, sets, lineBytes] = ["ways", "sets", "coherency-size"].map(
      (column) => Number(row.get(column)) || undefined,
    );
    // The printed size is rounded: 1.25 MiB shows as 1.3M.
    const bytes = ways && sets && lineBytes ? ways * sets * lineBytes : size(row.get("one-size"), name);
    return {
      name,
      bytes,
      ways,
      lineBytes,
      allBytes: parseBytes(row.get("all-size")?.replace(",", ".") ?? ""),
    };
  });
  const summed = lines.flatMap((line, index): Level[] => {
    const [, name, total, count] =
      /^(L\d[di]?)(?: cache)?:\s+(.+?)(?: \((\d+) instances?\))?$/.exec(line) ?? [];
    if (!name) return [];
    // Between util-linux 2.34 and 2.36 the size is the total, and the number of instances is not given.
    if (!count && total.includes("iB") && detailed.length === 0) {
      throw new InputError(`${name} is a sum over an unknown number of caches`, REMEDY, {
        file,
        line: index + 1,
      });
    }
    return [{ name, bytes: size(total, name) / Number(count ?? 1), instances: Number(count) || undefined }];
  });
  if (detailed.length === 0) return summed;
  return detailed.map((level) => ({
    ...level,
    instances: summed.find(({ name }) => name === level.name)?.instances,
  }));
}

/** As Linux numbers most x86 machines: every core's first thread, socket by socket, then their siblings. */
function guessCpus(value: (key: string) => number, levels: readonly Level[], file: string): SurveyedCpu[] {
  const [count, sockets] = [value("CPU(s)"), value("Socket(s)") || 1];
  const cores = Math.ceil(count / (value("Thread(s) per core") || 1));
  if (!(Number.isInteger(count) && count >= 1 && count <= MAX_CPUS)) {
    throw new InputError(`it gives no number of CPUs from 1 to ${MAX_CPUS}`, REMEDY, { file });
  }
  return Array.from({ length: count }, (_, number) => {
    const share = (parts: number): string => `${Math.floor(((number % cores) * parts) / cores)}`;
    const caches = levels.map((level) => ({
      ...level,
      id: share(level.instances ?? (level.name < "L3" ? cores : sockets)),
    }));
    return { number, socket: share(sockets), core: share(cores), caches };
  });
}

/** lscpu gives one size for a level, though a processor with two kinds of core has two. */
function unevenLevels(levels: readonly Level[], cpus: readonly SurveyedCpu[]): string[] {
  return levels.flatMap(({ name, bytes, allBytes }, index) => {
    const sumBytes = bytes * new Set(cpus.map(({ caches }) => caches[index].id)).size;
    if (!allBytes || Math.abs(sumBytes / allBytes - 1) < ROUNDING) return [];
    return `${name} adds up to ${formatBytes(sumBytes)} here, but to ${formatBytes(allBytes)} in lscpu. Correct its size or sharedBy.`;
  });
}

export function surveyLscpu(text: string, file: string): ProcessorDescription {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trim());
  const value = (key: string): number =>
    Number(
      lines
        .find((line) => line.startsWith(`${key}:`))
        ?.slice(key.length + 1)
        .replace(",", "."),
    );
  const levels = levelsOf(lines, file);
  if (levels.length === 0) throw new InputError("it tells of no cache", REMEDY, { file });

  const rows = table(lines, /^(# CPU,|CPU\s).*L1d/, /^\d+[,\s]/).filter((row) => row.get("online") !== "no");
  const listed = rows.slice(0, MAX_CPUS + 1).map((row) => ({
    number: Number(row.get("cpu")),
    socket: row.get("socket") ?? "0",
    core: row.get("core") ?? `${row.get("cpu")}`,
    caches: levels.map((level) => ({ ...level, id: row.get(level.name.toLowerCase()) ?? "" })),
  }));
  const named = /@ ([\d.]+)GHz/.exec(lines.find((line) => line.startsWith("Model name:")) ?? "")?.[1];
  const cpus = listed.length > 0 ? listed : guessCpus(value, levels, file);
  const guessed = listed.length > 0 ? [] : ["Which CPUs share a cache is assumed; `lscpu -p` would tell."];
  return {
    source: file,
    cpus,
    lineBytes: levels[0].lineBytes,
    clockHz: Number(named) * 1e9 || (value("CPU max MHz") || value("CPU MHz")) * 1e6 || undefined,
    notes: [...guessed, ...unevenLevels(levels, cpus)],
  };
}
