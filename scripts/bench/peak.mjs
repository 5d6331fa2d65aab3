// Loaded into a timed process: prints its peak memory in KiB as it ends.
import { existsSync, readFileSync } from "node:fs";

const STATUS = "/proc/self/status";

// On Linux maxRSS starts from the size of the process that forked this one.
process.on("exit", () => {
  const peak = existsSync(STATUS) && /VmHWM:\s+(\d+)/.exec(readFileSync(STATUS, "utf8"))[1];
  console.error(peak || process.resourceUsage().maxRSS);
});
