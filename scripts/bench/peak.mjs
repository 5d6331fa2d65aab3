import { existsSync, readFileSync } from "node:fs";

const STATUS = "/proc/self/status";

/** This process's peak memory. On Linux maxRSS starts from the size of the process that forked it. */
export function peakMiB() {
  const kib = existsSync(STATUS) && /VmHWM:\s+(\d+)/.exec(readFileSync(STATUS, "utf8"))?.[1];
  return (Number(kib) || process.resourceUsage().maxRSS) / 1024;
}
