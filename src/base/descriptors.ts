// `import` opens all of a package's modules at once, hundreds of them. `require` opens one at a time, and fills the same cache.
import { readFileSync } from "node:fs";

const AMPLE_DESCRIPTORS = 1000;

/** Only Linux tells. Elsewhere Node raises the limit at its start, to thousands. */
export function hasFewDescriptors(): boolean {
  try {
    const limit = /^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1];
    return Number(limit) < AMPLE_DESCRIPTORS;
  } catch {
    return false;
  }
}

/** The `execArgv` of a thread that runs `module`. The caller's own flags, such as --input-type, may not suit one. */
export function threadFlags(module: string): string[] {
  return hasFewDescriptors() ? ["--require", module] : [];
}
