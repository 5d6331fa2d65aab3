import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../base/errors.js";
import { parseBytes } from "../../base/units.js";
import type { ProcessorDescription, SurveyedCache } from "./survey.js";

export const HOST_SYSFS = "/sys/devices/system/cpu";

const SUFFIXES: Record<string, string> = { Data: "d", Instruction: "i" };

function read(...path: string[]): string | undefined {
  try {
    return readFileSync(join(...path), "utf8").trim();
  } catch {
    // Which files exist depends on the kernel and the processor.
    return undefined;
  }
}

function numbered(folder: string, prefix: string): number[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const numbers = names.flatMap((name) => new RegExp(`^${prefix}(\\d+)$`).exec(name)?.[1] ?? []);
  return numbers.map(Number).sort((a, b) => a - b);
}

function readCache(folder: string): SurveyedCache {
  const [level, id, bytes] = [
    read(folder, "level"),
    read(folder, "shared_cpu_list"),
    parseBytes(read(folder, "size") ?? ""),
  ];
  if (!level || !id || !bytes) {
    throw new InputError("it lacks a level, a size or a shared_cpu_list", "Write the machine file by hand", {
      file: folder,
    });
  }
  const name = `L${level}${SUFFIXES[read(folder, "type") ?? ""] ?? ""}`;
  return { name, id, bytes, ways: Number(read(folder, "ways_of_associativity")) || undefined };
}

/** `root` is the kernel's folder of CPUs, or a copy of it. CPUs that are offline show no caches. */
export function surveySysfs(root: string): ProcessorDescription {
  const online = numbered(root, "cpu").filter((number) => existsSync(join(root, `cpu${number}`, "cache")));
  if (online.length === 0) {
    throw new InputError("it describes no CPU's caches", "Run this on Linux, or give the output of lscpu", {
      file: root,
    });
  }
  const cpus = online.map((number) => {
    const cpu = join(root, `cpu${number}`);
    return {
      number,
      socket: read(cpu, "topology/physical_package_id") ?? "0",
      core: read(cpu, "topology/thread_siblings_list") ?? `${number}`,
      caches: numbered(join(cpu, "cache"), "index").map((index) =>
        readCache(join(cpu, "cache", `index${index}`)),
      ),
    };
  });
  const first = join(root, `cpu${online[0]}`);
  const kilohertz = read(first, "cpufreq/base_frequency") ?? read(first, "cpufreq/cpuinfo_max_freq");
  const megahertz =
    root === HOST_SYSFS ? /^cpu MHz\s*: ([\d.]+)/m.exec(read("/proc/cpuinfo") ?? "")?.[1] : undefined;
  const clockHz = Number(kilohertz) * 1e3 || Number(megahertz) * 1e6 || undefined;
  const lineBytes = Number(read(first, "cache/index0/coherency_line_size")) || undefined;
  return { source: root, cpus, clockHz, lineBytes, notes: [] };
}
