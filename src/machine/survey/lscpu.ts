// Reads what `lscpu` prints. Its summary is enough; `lscpu -C` adds ways, and `lscpu -p` or `-e` the sharing.
import { groupBy } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import {
  type Clocks,
  clockInName,
  type ProcessorDescription,
  plausibleClocks,
  type SurveyedCache,
} from "./description.js";
import { type Row, splitOutput } from "./lscpu-output.js";
import {
  guessedPlaces,
  guessSharing,
  listedPlaces,
  onlineRows,
  type Place,
  type Summary,
} from "./lscpu-sharing.js";
import { type LevelFacts, levelsOf, sizeInstances } from "./lscpu-sizes.js";

function clocksOf(summary: Summary, rows: readonly Row[]): Clocks {
  const hertz = (texts: readonly string[]): number[] =>
    plausibleClocks(texts.map((text) => Number(text.replace(",", ".")) * 1e6));
  const column = (heading: string): string[] => rows.flatMap((row) => row.get(heading) ?? []);
  return {
    base: [...plausibleClocks(summary("model name").map(clockInName)), ...hertz(summary("cpu static mhz"))],
    maximum: hertz([...summary("cpu max mhz"), ...column("maxmhz")]),
    momentary: hertz([...summary("cpu mhz"), ...column("mhz")]),
  };
}

/** Two CPUs are of one kind if as many CPUs share each of their first two levels. */
function kindsOf(places: readonly Place[], levels: readonly LevelFacts[]): Map<Place, string> {
  const inner = levels.filter(({ name }) => name < "L3").map(({ name }) => name);
  const sharers = inner.map((name) => groupBy(places, ({ caches }) => caches.get(name)));
  const kindOf = ({ caches }: Place): string =>
    inner.map((name, at) => caches.has(name) && sharers[at].get(caches.get(name))?.length).join();
  return new Map(places.map((place) => [place, kindOf(place)]));
}

/** A level's instances, by their ids. */
function instancesOf(
  level: LevelFacts,
  kinds: ReadonlyMap<Place, string>,
  notes: Set<string>,
): Map<string | undefined, SurveyedCache> {
  const { name } = level;
  const having = [...kinds.keys()].filter(({ caches }) => caches.has(name));
  const groups = [...groupBy(having, ({ caches }) => caches.get(name) as string)];
  const sizes = sizeInstances(
    level,
    groups.map(([, [first]]) => kinds.get(first) as string),
    notes,
  );
  return new Map(groups.map(([id], at) => [id, { name, id, ...sizes[at] }]));
}

export function surveyLscpu(text: string, file: string): ProcessorDescription {
  const output = splitOutput(text, file);
  const summary: Summary = (key) =>
    output.summary.filter((field) => field.key === key).map(({ value }) => value);
  if (new Set(summary("cpu(s)")).size > 1)
    throw new InputError("it describes several machines", "Give the output of one", { file });
  const levels = levelsOf(output, file);
  const rows = onlineRows(output.cpus);
  const notes = new Set<string>();

  const places =
    rows.length > 0 ? listedPlaces(rows, levels, summary, file) : guessedPlaces(levels, summary, file);
  const unlisted = levels.filter(({ name }) => !places.some(({ caches }) => caches.has(name)));
  for (const level of unlisted) guessSharing(level, places, file);
  if (unlisted.length === levels.length)
    notes.add("Which CPUs share a cache is assumed; `lscpu -p` would tell.");
  else for (const { name } of unlisted) notes.add(`Which CPUs share an ${name} is assumed.`);
  const stated = summary("on-line cpu(s) list").length === 0 ? Number(summary("cpu(s)")[0]) : 0;
  if (stated > places.length)
    notes.add(`The summary counts ${stated} CPUs, but the table lists ${places.length} as online.`);

  const kinds = kindsOf(places, levels);
  const instances = levels.map((level) => instancesOf(level, kinds, notes));
  const cpus = places.map((place) => ({
    ...place,
    caches: levels.flatMap(({ name }, at) => instances[at].get(place.caches.get(name)) ?? []),
  }));
  return { source: file, cpus, clocks: clocksOf(summary, rows), notes: [...notes] };
}
