import { presets } from "../dist/machine/presets.js";

/** @typedef {import("../dist/machine/schema.js").MachineFile} MachineFile */

/**
 * The paper's machine with another last-level cache.
 * @param {Partial<NonNullable<MachineFile["caches"]>[number]>} changes
 * @returns {MachineFile}
 */
export function clovertown(changes) {
  const preset = presets.get("clovertown");
  const last = preset?.caches?.at(-1);
  if (!preset?.caches || !last) throw new Error("There is no preset clovertown with caches.");
  return { ...preset, caches: preset.caches.with(-1, { ...last, ...changes }) };
}
