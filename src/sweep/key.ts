// The name under which a run is stored. It changes whenever the run's results could.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { InputError } from "../base/errors.js";
import { type Identity, identify } from "../base/identity.js";
import { packageFile } from "../base/package.js";
import { splitSpec } from "../base/registry.js";
import type { Scenario } from "../scenario/scenario.js";

export interface Work {
  /** It has every default filled in, and a single scheduler. */
  readonly scenario: Scenario;
}

const MODEL_FOLDERS = [
  "base",
  "trace",
  "workloads",
  "machine",
  "analysis",
  "schedulers",
  "scenario",
  "simulation",
  "runner",
]
  .map((name) => `dist/${name}`)
  .concat("traces/profiles");
const MODEL_FILES = ["dist/tables/compare.js", "dist/sweep/job.js", "dist/sweep/store.js"];

let version: string | undefined;

/** A hash of the code, kernels and built-in profiles that a stored run came from. */
export function modelVersion(): string {
  if (version !== undefined) return version;
  const files = MODEL_FOLDERS.flatMap((folder) =>
    readdirSync(packageFile(folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(js|wasm|yaml)$/.test(name))
      .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
  );
  const hash = createHash("sha256");
  for (const file of [...files.sort(), ...MODEL_FILES])
    hash.update(file).update(readFileSync(packageFile(file)));
  version = hash.digest("hex").slice(0, 16);
  return version;
}

/** The identities of the files behind each input path. */
export type Inputs = Map<string, Identity[]>;

/** `known` is a cache: a path that is in it is not read again, and any other is added to it. */
export async function identifyInputs(paths: readonly string[], known: Inputs = new Map()): Promise<Inputs> {
  const inputs: Inputs = new Map();
  for (const path of paths) {
    const identities = known.get(path) ?? (await identify(path));
    if (identities.some(({ bytes }) => bytes === undefined)) {
      throw new InputError("a sweep cannot read a pipe", "Save the trace to a file", { file: path });
    }
    known.set(path, identities);
    inputs.set(path, identities);
  }
  return inputs;
}

/** A label changes no result, so renaming repeats no run. Only a user's scheduler might read its own label. */
function withoutLabels(work: Work): Work {
  if (work.scenario.extensions !== undefined) return work;
  const schedulers = work.scenario.schedulers?.map((spec) => ({ ...splitSpec(spec), label: undefined }));
  return { ...work, scenario: { ...work.scenario, schedulers } };
}

/** The key holds each input's name and content but not its folder, so moving a project repeats no run. */
export function runKey(work: Work, inputs: Inputs): string {
  const canonical = (value: unknown, key?: string): unknown => {
    if (Array.isArray(value)) return value.map((inner) => canonical(inner));
    if (typeof value === "object" && value !== null) {
      const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
      entries.sort(([a], [b]) => (a < b ? -1 : 1));
      return Object.fromEntries(entries.map(([name, inner]) => [name, canonical(inner, name)]));
    }
    // The same option is text in `name:key=4` and a number in a mapping. As text, both give the same key.
    const text = `${value}`;
    if (key === "name") return text;
    const files = inputs.get(text)?.map((identity) => ({ ...identity, path: basename(identity.path) }));
    return files ? [basename(text), files] : text;
  };
  const described = JSON.stringify([modelVersion(), canonical(withoutLabels(work))]);
  return createHash("sha256").update(described).digest("hex").slice(0, 32);
}
