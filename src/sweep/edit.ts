// Sets the field that a dotted path names, however briefly the scenario was written.
import { isAbsolute, join, parse } from "node:path";
import { readConfig } from "../base/config-file.js";
import type { InputError } from "../base/errors.js";
import { Origin, type Path } from "../base/origin.js";
import { labelOf, type Spec, splitSpec } from "../base/registry.js";
import { presets } from "../machine/presets.js";
import { DEFAULT_MACHINE, resolveMachine } from "../machine/resolve.js";
import type { ScenarioPart } from "../replay/plan.js";

const DEFAULT_SCHEDULERS = ["credit", "region"];

export interface Edit {
  readonly path: string;
  /** Null removes the key. */
  readonly value: unknown;
  readonly pathOrigin: Origin;
  readonly valueOrigin: Origin;
}

/** An edit, and one place where it landed. */
interface Change {
  readonly edit: Edit;
  readonly place: Path;
}

type Holder = Record<PropertyKey, unknown>;

const isHolder = (value: unknown): value is Holder => typeof value === "object" && value !== null;
const startsWith = (path: Path, start: Path): boolean => start.every((key, index) => key === path[index]);

/** Unlike structuredClone, this parts the values that a YAML alias shares. */
const copy = <T>(value: T): T => JSON.parse(JSON.stringify(value));

/** Blames a fault in the edited scenario on the line of the grid, or of the scenario, that caused it. */
class EditedOrigin extends Origin {
  constructor(
    private readonly base: Origin,
    private readonly changes: readonly Change[],
    private readonly place: Path = [],
  ) {
    super(base.file);
  }

  override at(...keys: Path): Origin {
    return new EditedOrigin(this.base, this.changes, [...this.place, ...keys]);
  }

  override error(problem: string, remedy: string): InputError {
    const within = this.changes.findLast(({ place }) => startsWith(this.place, place));
    if (within) {
      const rest = this.place.slice(within.place.length);
      const misspelt = rest.length === 0 && problem.startsWith("unknown key");
      return (misspelt ? within.edit.pathOrigin : within.edit.valueOrigin.at(...rest)).error(problem, remedy);
    }
    const below = this.changes.findLast(({ place }) => startsWith(place, this.place));
    return (below?.edit.pathOrigin ?? this.base.at(...this.place)).error(problem, remedy);
  }
}

/** A copy of a scenario with edits made. Short paths go first, so that a whole never undoes its part. */
export class EditedScenario implements ScenarioPart {
  readonly value: Holder;
  readonly origin: Origin;
  readonly folder: string;
  private readonly changes: Change[] = [];
  /** Each scheduler that a path led into, as it was typed. */
  private readonly typedSchedulers = new Map<PropertyKey, Spec>();

  constructor(base: ScenarioPart, edits: readonly Edit[]) {
    if (!isHolder(base.value)) throw base.origin.error("it is not a mapping", "Give a scenario's keys");
    this.value = copy(base.value);
    this.origin = new EditedOrigin(base.origin, this.changes);
    this.folder = base.folder;
    const depth = ({ path }: Edit): number => path.split(".").length;
    for (const edit of edits.toSorted((a, b) => depth(a) - depth(b))) {
      const steps = edit.path.split(".");
      if (edit.path === "seed") throw edit.pathOrigin.error("the seed is no axis", "List it under seeds");
      if (steps.some((step) => step === "" || step in Object.prototype)) {
        throw edit.pathOrigin.error(`"${edit.path}" is no path`, "Give one such as vms.0.workload.size");
      }
      this.apply(edit, this.value, [], steps);
    }
  }

  /** A scheduler keeps its label along an axis, so that its rows line up. A typed option that varies is `*`. */
  labelOf(index: number, planned: string): string {
    const typed = this.typedSchedulers.get(index);
    const options = this.changes
      .filter(({ place }) => place.length > 2 && startsWith(place, ["schedulers", index]))
      .map(({ place }) => place[2] as string);
    if (typed === undefined || options.includes("name")) return planned;
    const spec = splitSpec(typed);
    const varied = options.filter((option) => option in spec).map((option) => [option, "*"]);
    return labelOf(varied.length > 0 ? { ...spec, ...Object.fromEntries(varied) } : typed);
  }

  private apply(edit: Edit, holder: Holder, at: Path, steps: readonly string[]): void {
    const { keys, rest } = Array.isArray(holder)
      ? findEntries(holder, at, steps, edit.pathOrigin)
      : { keys: [steps[0]], rest: steps.slice(1) };
    for (const key of keys) {
      const place = [...at, key];
      if (rest.length > 0) {
        const inner = this.writtenOut(holder, place);
        if (!isHolder(inner)) {
          throw edit.pathOrigin.error(`${place.join(".")} has no ${rest[0]}`, "End the path before it");
        }
        holder[key] = inner;
        this.apply(edit, inner, place, rest);
        continue;
      }
      if (this.changes.some((change) => startsWith(change.place, place))) {
        throw edit.pathOrigin.error(`${place.join(".")} is set twice`, "Set it on one axis only");
      }
      if (edit.value === null || edit.value === undefined) delete holder[key];
      else holder[key] = copy(edit.value);
      this.changes.push({ edit, place });
    }
  }

  /** The value at `place` as a mapping or a list, with any short form or default spelt out. */
  private writtenOut(holder: Holder, place: Path): unknown {
    const key = place[place.length - 1];
    const value = holder[key];
    const origin = this.origin.at(...place);
    if (place.length === 1 && key === "machine") return machineKeys(value, origin, this.folder);
    if (place.length === 1 && key === "schedulers") return value ?? [...DEFAULT_SCHEDULERS];
    if (place.length === 1 && key === "vms") return value ?? [];
    const isScheduler = place.length === 2 && place[0] === "schedulers";
    if (isScheduler && value && !this.typedSchedulers.has(key)) {
      this.typedSchedulers.set(key, copy(value as Spec));
    }
    const isSpec = isScheduler || key === "workload" || key === "format";
    return isSpec && typeof value === "string" ? splitSpec(value, origin) : (value ?? {});
  }
}

/** A list's entry is named by its index, by its name, or with all the others by `*`. */
function findEntries(
  list: readonly unknown[],
  at: Path,
  steps: readonly string[],
  origin: Origin,
): { keys: number[]; rest: readonly string[] } {
  const indexes = [...list.keys()];
  const numbered = indexes.filter((index) => steps[0] === "*" || steps[0] === `${index}`);
  if (numbered.length > 0) return { keys: numbered, rest: steps.slice(1) };
  const names = list.map((entry) => {
    if (typeof entry === "string") return entry.split(":")[0].trim();
    return isHolder(entry) && entry.name !== undefined ? `${entry.name}` : undefined;
  });
  // A name may hold dots.
  for (let length = steps.length; length > 0; length--) {
    const name = steps.slice(0, length).join(".");
    const keys = indexes.filter((index) => names[index] === name);
    if (keys.length > 1) throw origin.error(`${at.join(".")} has ${name} more than once`, "Give an index");
    if (keys.length === 1) return { keys, rest: steps.slice(length) };
  }
  const choices = indexes.map((index) => (names[index] ? `${index} (${names[index]})` : index));
  const remedy = list.length > 0 ? `Give * or one of: ${choices.join(", ")}` : "Give the scenario some";
  throw origin.error(`${at.join(".")} has no entry "${steps[0]}"`, remedy);
}

/** The machine's keys as written, not as resolved, so that the defaults which follow a key still follow it. */
function machineKeys(machine: unknown = DEFAULT_MACHINE, origin: Origin, folder: string): unknown {
  let keys = machine;
  if (typeof machine === "string" && presets.has(machine.toLowerCase())) keys = { preset: machine };
  else if (typeof machine === "string") {
    resolveMachine(machine, origin, folder); // A fault in the file is told with its own line.
    const path = isAbsolute(machine) ? machine : join(folder, machine);
    keys = { name: parse(path).name, ...(readConfig(path).value as Holder) };
  }
  if (!isHolder(keys)) return keys;
  const preset = Object.entries(presets.get(`${keys.preset}`.toLowerCase()) ?? {});
  // A preset's mappings are merged with the keys later; its lists are not.
  return { ...copy(Object.fromEntries(preset.filter(([, value]) => Array.isArray(value)))), ...keys };
}
