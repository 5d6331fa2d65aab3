import { InputError } from "../../base/errors.js";
import * as field from "../../base/fields.js";
import { formatNanoseconds } from "../../base/units.js";
import type { Hypervisor, HypervisorScheduler } from "../hypervisor.js";
import { RegionLayer } from "./layer.js";
import { type RegionOptions, regionOptions, type Settings, settle } from "./options.js";
import { handMapping } from "./static-map.js";

function check({ policy, prefer, map, phase, period }: RegionOptions, { vms }: Hypervisor): void {
  if (prefer !== undefined && policy !== "partition") {
    throw new InputError("region: prefer belongs to partitioning", "Add policy=partition");
  }
  if (map !== undefined && policy !== "static") {
    throw new InputError("region: only the hand mapping takes a map", "Add policy=static");
  }
  if (phase >= period) throw new InputError("region: the phase fills its period", "Give a shorter phase");
  const names = vms.map(({ name }) => name);
  const unknown = [prefer, ...(map ?? []).map(({ vm }) => vm)].find((name) => name && !names.includes(name));
  if (unknown)
    throw new InputError(`region: no VM is named ${unknown}`, `Choose one of: ${names.join(", ")}`);
}

/** What a short phase or scan fails to see would otherwise be told as a fact about the program. */
function warnOfShortPeriods(settings: Settings, host: Hypervisor): void {
  const defaults = field.object(regionOptions).parse({});
  for (const [name, missed] of [
    ["phase", "regions"],
    ["scan", "working sets"],
  ] as const) {
    if (settings[name] >= Math.min(defaults[name], settings.refillNs / 2)) continue;
    host.warn(
      `region's ${name} of ${formatNanoseconds(settings[name])} is too short for a program to use a cache's worth of ` +
        `pages, so its ${missed} may be missed. Filling a cache takes about ${formatNanoseconds(settings.refillNs)}.`,
    );
  }
}

export const region: HypervisorScheduler<RegionOptions> = {
  name: "region",
  summary: "Lee and Schwan's region scheduling: maps sets of pages to caches, and moves VCPUs to them",
  options: regionOptions,
  create(host: Hypervisor, options) {
    check(options, host);
    const settings = settle(options, host.machine.topology);
    if (options.policy === "static") return handMapping(host, settings);
    warnOfShortPeriods(settings, host);
    return new RegionLayer(host, settings);
  },
};
