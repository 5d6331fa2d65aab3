// The measurements that the profiles are fitted to. measured.json names their source.
import json from "./measured.json" with { type: "json" };

/** @typedef {{ mpki: number[], ipc: number[] }} Measured One figure for each of `mpkiSizesMib` or `ipcSizesMib`. */

/** @type {{ mpkiSizesMib: number[], ipcSizesMib: number[], programs: Record<string, Measured> }} */
export const measured = json;
