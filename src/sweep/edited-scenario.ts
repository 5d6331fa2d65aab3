// Sets the field that a dotted path names. Short forms on the way, such as a preset or `name:key=value`, are
// written out first, so that a path can lead into them.

import { parse } from "node:path";
import { readConfig } from "../base/config-file.js";
import { pathFrom } from "../base/files.js";
import { respell, spelling } from "../base/letter-case.js";
import type { Origin, Path } from "../base/origin.js";
import { type Spec, splitSpec } from "../base/registry.js";
import { presets } from "../machine/presets.js";
import { DEFAULT_MACHINE, resolveMachine, respellMachine } from "../machine/resolve.js";
import {
  DEFAULT_SCHEDULERS,
  type Extensions,
  makePlan,
  type Plan,
  type ScenarioPart,
} from "../scenario/plan.js";
import { scenarioSchema } from "../scenario/scenario.js";
import { givenLabel, schedulerLabel } from "../schedulers/label.js";
import { type Change, type Edit, EditedOrigin, startsWith } from "./edit.js";

type Holder = Record<PropertyKey, unknown>;

const isHolder = (value: unknown): value is Holder => typeof value === "object" && value !== null;

/** structuredClone would keep the values of a YAML alias shared, and an edit of one would change them all. */
const copy = <T>(value: T): T => JSON.parse(JSON.stringify(value));

/** A copy of a scenario with edits made. Short paths go first, or setting `machine` would undo `machine.cpus`. */
export class EditedScenario implements ScenarioPart {
  readonly value: Holder;
  readonly origin: Origin;
  readonly folder: string;
  private readonly changes: Change[] = [];
  /** Each scheduler that a path led into, as it was typed. */
  private readonly typedSchedulers = new Map<PropertyKey, Spec>();

  constructor(
    private readonly base: ScenarioPart,
    edits: readonly Edit[],
  ) {
    if (!isHolder(base.value)) throw base.origin.error("it is not a mapping", "Give a scenario's keys");
    this.value = copy(respell(scenarioSchema, base.value) as Holder);
    this.origin = new EditedOrigin(base.origin, this.changes);
    this.folder = base.folder;
    const depth = ({ path }: Edit): number => path.split(".").length;
    for (const edit of edits.toSorted((a, b) => depth(a) - depth(b))) {
      const steps = edit.path.split(".");
      steps[0] = spelling(Object.keys(scenarioSchema.shape), steps[0]) ?? steps[0];
      if (steps.join() === "seed") throw edit.pathOrigin.error("the seed is no axis", "List it under seeds");
      if (steps.some((step) => step === "" || step in Object.prototype)) {
        throw edit.pathOrigin.error(`"${edit.path}" is no path`, "Give one such as vms.0.workload.size");
      }
      this.apply(edit, this.value, [], steps);
    }
  }

  /**
   * A scheduler keeps one label while an axis varies its options, so that its rows can be compared. If the
   * label names an option that varies, that shows as `q=*`.
   */
  private labelAlongAxes(index: number, edited: Spec): string {
    const typed = this.typedSchedulers.get(index);
    const options = this.changes
      .filter(({ place }) => place.length > 2 && startsWith(place, ["schedulers", index]))
      .map(({ place }) => place[2] as string);
    if (typed === undefined || options.includes("name") || givenLabel(edited) !== undefined)
      return schedulerLabel(edited);
    const spec = splitSpec(typed);
    const varied = options.filter((option) => option in spec).map((option) => [option, "*"]);
    return schedulerLabel(varied.length > 0 ? { ...spec, ...Object.fromEntries(varied) } : typed);
  }

  /** The checked scenario, and the label of each scheduler. */
  plan(extensions: Extensions): { plan: Plan; labels: string[] } {
    const specs = this.value.schedulers as Spec[];
    if (this.typedSchedulers.size === 0 || !Array.isArray(specs)) {
      const plan = makePlan([this], extensions);
      return { plan, labels: plan.schedulers.map(({ label }) => label) };
    }
    // At some value of an axis a scheduler may equal the baseline. A plan refuses the same scheduler twice,
    // so each is planned alone.
    const plans = Array.from(specs, (spec, index) => {
      const origin = new EditedOrigin(this.base.origin, this.changes, [], index);
      return makePlan([{ ...this, value: { ...this.value, schedulers: [spec] }, origin }], extensions);
    });
    const labels = specs.map((spec, index) => this.labelAlongAxes(index, spec));
    const twice = labels.find((label, index) => labels.indexOf(label) < index);
    if (twice)
      throw this.origin.at("schedulers").error(`two are labelled ${twice}`, "Give each a label of its own");
    return { plan: { ...plans[0], schedulers: plans.flatMap(({ schedulers }) => schedulers) }, labels };
  }

  private apply(edit: Edit, holder: Holder, at: Path, steps: readonly string[]): void {
    const { keys, rest } = Array.isArray(holder)
      ? findEntries(holder, at, steps, edit.pathOrigin)
      : { keys: [spelling(Object.keys(holder), steps[0]) ?? steps[0]], rest: steps.slice(1) };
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

/** Finds the entries of a list that a path goes on to: one by its index or its name, or all of them by `*`. */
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
  // A name may hold dots, so it can span several steps. The longest match wins.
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

/**
 * The machine's keys as they were written, with no defaults filled in. Some defaults depend on other keys, as
 * the remote latency does on the memory's, and must change when an axis changes those.
 */
function machineKeys(machine: unknown = DEFAULT_MACHINE, origin: Origin, folder: string): unknown {
  let keys = respellMachine(machine);
  if (typeof machine === "string" && presets.has(machine.toLowerCase())) keys = { preset: machine };
  else if (typeof machine === "string") {
    // The file is checked as it stands, so that an error in it is reported with its own name and line.
    resolveMachine(machine, origin, folder);
    const path = pathFrom(folder, machine);
    keys = { name: parse(path).name, ...(respellMachine(readConfig(path).value) as Holder) };
  }
  if (!isHolder(keys)) return keys;
  const preset = Object.entries(presets.get(`${keys.preset}`.toLowerCase()) ?? {});
  // A preset's mappings are merged with these keys later, but a list replaces the preset's whole. So its lists
  // are copied here, where a path can change one entry.
  return { ...copy(Object.fromEntries(preset.filter(([, value]) => Array.isArray(value)))), ...keys };
}
