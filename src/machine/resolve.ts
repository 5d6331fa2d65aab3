import { existsSync } from "node:fs";
import { parse } from "node:path";
import { readConfig } from "../base/config-file.js";
import * as field from "../base/fields.js";
import { pathFrom } from "../base/files.js";
import { isMapping, respell } from "../base/letter-case.js";
import { Origin } from "../base/origin.js";
import { presets } from "./presets.js";
import { type RealParts, realParts } from "./real-parts.js";
import { type Hardware, type MachineFile, machineSchema } from "./schema.js";
import { buildTopology, type Topology } from "./topology.js";

export const DEFAULT_MACHINE = "clovertown";

/** A preset's name, a path, or the keys of a machine file. With `preset`, the keys change that preset. */
export type MachineChoice = string | (Partial<MachineFile> & { readonly preset?: string });

const presetNames = (): string => [...presets.keys()].join(", ");

/** A path is relative to `folder`. */
export function resolveMachine(
  choice: MachineChoice = DEFAULT_MACHINE,
  origin: Origin = new Origin(),
  folder = ".",
  hardware: Hardware = "real",
): Topology {
  const topology = resolveKeys(choice, origin, folder, hardware);
  return hardware === "real" ? topology : { ...topology, prefetcher: null, bandwidth: null };
}

function resolveKeys(choice: MachineChoice, origin: Origin, folder: string, hardware: Hardware): Topology {
  if (typeof choice !== "string") return fromKeys(choice, "custom", origin, hardware);
  if (presets.has(choice.toLowerCase())) return fromKeys({ preset: choice }, choice, origin, hardware);
  const path = pathFrom(folder, choice);
  if (!existsSync(path)) {
    throw origin.error(
      `"${choice}" is neither a preset nor a file`,
      `Give a machine file or one of: ${presetNames()}`,
    );
  }
  const config = readConfig(path);
  return fromKeys(config.value, parse(path).name, config.origin, hardware);
}

const choiceSchema = machineSchema.extend({ preset: field.text() });

/** A machine's keys as the schema spells them, so that they can be merged with a preset's. */
export function respellMachine(keys: unknown): unknown {
  return respell(choiceSchema, keys);
}

type Keys = Readonly<Record<string, unknown>>;

function fromKeys(typed: unknown, defaultName: string, origin: Origin, hardware: Hardware): Topology {
  const keys = respellMachine(typed);
  if (!isMapping(keys) || keys.preset === undefined) return buildTopology(keys, defaultName, origin);
  const { preset, ...changes } = keys;
  const name = `${preset}`.toLowerCase();
  const base = presets.get(name);
  if (!base) {
    throw origin.at("preset").error(`unknown preset "${preset}"`, `Choose one of: ${presetNames()}`);
  }
  const changed = hardware === "real" ? withRealParts(base, realParts[name], changes) : merge(base, changes);
  return buildTopology(changed, name, origin);
}

/** Mappings are merged, one level deep. Anything else is replaced. */
function merge(base: Keys, changes: Keys): Keys {
  const merged = Object.entries(changes).map(([key, value]) => {
    const old = base[key];
    return [key, isMapping(old) && isMapping(value) ? { ...old, ...value } : value];
  });
  return { ...base, ...Object.fromEntries(merged) };
}

/**
 * Changed caches that keep the preset's names keep its policies and prefetcher too, so that a sweep of a size
 * changes nothing else. Any other list is a hierarchy of the user's own, which gets only what it declares.
 */
function withRealParts(
  preset: MachineFile,
  { levels, prefetcher, ...parts }: RealParts,
  changes: Keys,
): Keys {
  const caches = changes.caches ?? preset.caches;
  const isAlike =
    Array.isArray(caches) &&
    caches.map((level) => level?.name).join() === preset.caches.map(({ name }) => name).join();
  if (!isAlike) return merge(merge(preset, parts), changes);
  // An inclusive level cannot be a victim cache.
  const completed = caches.map((level) => ({
    ...levels[level.name],
    ...(level.inclusive && { victim: false }),
    ...level,
  }));
  return merge(merge(preset, { ...parts, prefetcher }), { ...changes, caches: completed });
}
