// The profile format: a program as data structures, and phases that touch them.
import type { z } from "zod";
import type { Config } from "../base/config-file.js";
import * as field from "../base/fields.js";
import type { Origin } from "../base/origin.js";
import { formatBytes, GIB } from "../base/units.js";
import { LINE_BYTES, MAX_FOOTPRINT_BYTES, wholePages } from "./layout.js";

const VERSION = 1;
const MAX_PARTS = 4096;
const MAX_ACCESSES = 1024;
const MAX_RATE = 1000;

const skew = field.number({ min: 1, max: 1e9 });

const structureSchema = field.object({
  name: field.text(),
  kind: field.choice(["data", "code", "stack", "shared"]).prefault("data"),
  size: field.size({ min: LINE_BYTES, max: MAX_FOOTPRINT_BYTES }),
  parts: field.whole({ min: 1, max: MAX_PARTS }).prefault(1),
  skew: skew.optional(),
});

const accessSchema = field.object({
  structure: field.text(),
  pattern: field.choice(["stream", "stride", "chase", "skewed"]),
  rate: field.number({ above: 0, max: MAX_RATE }),
  stores: field.number({ max: 1 }).prefault(0),
  stride: field.size({ min: LINE_BYTES, max: GIB }).optional(),
  skew: skew.optional(),
});

const phaseSchema = field.object({
  instructions: field.whole({ min: 1, max: 1e15 }),
  spread: field.number({ max: 1 }).prefault(0),
  accesses: field.list(accessSchema),
});

const profileSchema = field.object({
  version: field
    .parsed(
      (value) => (Number(value) === VERSION ? VERSION : undefined),
      `${VERSION}, the only version known`,
    )
    .prefault(VERSION),
  cpi: field.number({ min: 0.01, max: 1000 }).prefault(1),
  mlp: field.number({ min: 1, max: 1000 }).prefault(1),
  mlpWithPrefetcher: field.number({ min: 1, max: 1000 }).optional(),
  structures: field.list(structureSchema).min(1),
  always: field.list(accessSchema).prefault([]),
  phases: field.list(phaseSchema).min(1).max(MAX_ACCESSES),
});

export type Profile = z.output<typeof profileSchema>;
export type ProfileAccess = z.output<typeof accessSchema>;

export function parseProfile({ value, origin }: Config): Profile {
  const profile = origin.parse(profileSchema, value);
  checkStructures(profile, origin.at("structures"));
  for (const [index, access] of profile.always.entries()) {
    checkAccess(access, profile, origin.at("always", index));
  }
  let total = profile.always.length;
  for (const [phase, { accesses }] of profile.phases.entries()) {
    const place = origin.at("phases", phase, "accesses");
    total += accesses.length;
    if (total > MAX_ACCESSES) throw place.error(`there are over ${MAX_ACCESSES} accesses`, "Merge some");
    for (const [index, access] of accesses.entries()) checkAccess(access, profile, place.at(index));
    const rate = [...profile.always, ...accesses].reduce((sum, access) => sum + access.rate, 0);
    if (rate > MAX_RATE) {
      throw place.error(
        `the rates add up to ${rate} per 1000 instructions`,
        `Keep the sum within ${MAX_RATE}`,
      );
    }
  }
  return profile;
}

function checkStructures({ structures }: Profile, origin: Origin): void {
  const names = new Set<string>();
  let [bytes, allParts] = [0, 0];
  for (const [index, { name, size, parts, skew }] of structures.entries()) {
    const place = origin.at(index);
    if (names.has(name)) throw place.at("name").error(`"${name}" is used twice`, "Rename one");
    if (skew !== undefined && parts === 1) {
      throw place
        .at("skew")
        .error("there are no parts to choose from", "Set parts, or move skew to an access");
    }
    names.add(name);
    bytes += parts * wholePages(size);
    allParts += parts;
    if (bytes > MAX_FOOTPRINT_BYTES) {
      throw place.error(`the structures take over ${formatBytes(MAX_FOOTPRINT_BYTES)}`, "Make them smaller");
    }
    if (allParts > MAX_PARTS) throw place.error(`there are over ${MAX_PARTS} parts in all`, "Merge some");
  }
}

function checkAccess(access: ProfileAccess, { structures }: Profile, origin: Origin): void {
  const structure = structures.find(({ name }) => name === access.structure);
  if (!structure) {
    const names = structures.map(({ name }) => name).join(", ");
    throw origin.at("structure").error(`unknown structure "${access.structure}"`, `Choose one of: ${names}`);
  }
  if (structure.kind === "code" && access.stores > 0) {
    throw origin.at("stores").error("code is only fetched", "Remove stores");
  }
  if (access.skew !== undefined && access.pattern !== "skewed") {
    throw origin.at("skew").error(`a ${access.pattern} has no skew`, "Remove it, or use pattern: skewed");
  }
  if (access.stride !== undefined && access.pattern !== "stride") {
    throw origin.at("stride").error("only a stride takes this", "Remove it, or use pattern: stride");
  }
  if (access.pattern === "stride" && (access.stride === undefined || access.stride % LINE_BYTES !== 0)) {
    throw origin
      .at("stride")
      .error("it is missing or not whole lines", `Give a multiple of ${LINE_BYTES} bytes`);
  }
}
