import { existsSync } from "node:fs";
import { parse } from "node:path";
import { readConfig } from "../base/config-file.js";
import * as field from "../base/fields.js";
import { pathFrom } from "../base/files.js";
import { isMapping, respell } from "../base/letter-case.js";
import { Origin } from "../base/origin.js";
import { presets } from "./presets.js";
import { type MachineFile, machineSchema } from "./schema.js";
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
): Topology {
  if (typeof choice !== "string") return fromKeys(choice, "custom", origin);
  if (presets.has(choice.toLowerCase())) return fromKeys({ preset: choice }, choice, origin);
  const path = pathFrom(folder, choice);
  if (!existsSync(path)) {
    throw origin.error(
      `"${choice}" is neither a preset nor a file`,
      `Give a machine file or one of: ${presetNames()}`,
    );
  }
  const config = readConfig(path);
  return fromKeys(config.value, parse(path).name, config.origin);
}

const choiceSchema = machineSchema.extend({ preset: field.text() });

/** A machine's keys as the schema spells them, so that they can be merged with a preset's. */
export function respellMachine(keys: unknown): unknown {
  return respell(choiceSchema, keys);
}

function fromKeys(typed: unknown, defaultName: string, origin: Origin): Topology {
  const keys = respellMachine(typed);
  if (!isMapping(keys) || keys.preset === undefined) return buildTopology(keys, defaultName, origin);
  const { preset, ...changes } = keys;
  const name = `${preset}`.toLowerCase();
  const merged: Record<string, unknown> = { ...presets.get(name) };
  if (!presets.has(name)) {
    throw origin.at("preset").error(`unknown preset "${preset}"`, `Choose one of: ${presetNames()}`);
  }
  for (const [key, value] of Object.entries(changes)) {
    const base = merged[key];
    merged[key] = isMapping(base) && isMapping(value) ? { ...base, ...value } : value;
  }
  return buildTopology(merged, name, origin);
}
