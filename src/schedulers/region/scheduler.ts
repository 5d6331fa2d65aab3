import { InputError } from "../../base/errors.js";
import type { Hypervisor, HypervisorScheduler } from "../hypervisor.js";
import { RegionLayer } from "./layer.js";
import { type RegionOptions, regionOptions, settle } from "./options.js";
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

export const region: HypervisorScheduler<RegionOptions> = {
  name: "region",
  summary: "Lee and Schwan's region scheduling: maps sets of pages to caches, and moves VCPUs to them",
  options: regionOptions,
  create(host: Hypervisor, options) {
    check(options, host);
    const settings = settle(options, host.machine.topology);
    return options.policy === "static" ? handMapping(host, settings) : new RegionLayer(host, settings);
  },
};
