import { existsSync } from "node:fs";
import { isAbsolute, join, parse } from "node:path";
import { readConfig } from "../base/config-file.js";
import { Origin } from "../base/origin.js";
import { presets } from "./presets.js";
import type { MachineFile } from "./schema.js";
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
  const path = isAbsolute(choice) ? choice : join(folder, choice);
  if (!existsSync(path)) {
    throw origin.error(
      `"${choice}" is neither a preset nor a file`,
      `Give a machine file or one of: ${presetNames()}`,
    );
  }
  const config = readConfig(path);
  return fromKeys(config.value, parse(path).name, config.origin);
}

function fromKeys(keys: unknown, defaultName: string, origin: Origin): Topology {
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

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
