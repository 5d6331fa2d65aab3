// Reads the folder in which Linux describes its CPUs.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../base/errors.js";
import { parseBytes } from "../../base/units.js";
import {
  type Clocks,
  clockInName,
  type ProcessorDescription,
  plausibleClocks,
  type SurveyedCache,
} from "./description.js";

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
    read(folder, "shared_cpu_list") ?? read(folder, "shared_cpu_map"),
    parseBytes(read(folder, "size") ?? ""),
  ];
  if (!level || !id || !bytes) {
    throw new InputError("it lacks a level, a size or a shared_cpu_list", "Write the machine file by hand", {
      file: folder,
    });
  }
  const name = `L${level}${SUFFIXES[read(folder, "type") ?? ""] ?? ""}`;
  const [ways, lineBytes] = ["ways_of_associativity", "coherency_line_size"].map(
    (file) => Number(read(folder, file)) || undefined,
  );
  return { name, id, bytes, ways, lineBytes };
}

/** lscpu takes the model's name and the speed of the moment from /proc/cpuinfo, so the host's own is read too. */
function readClocks(root: string, folders: readonly string[]): Clocks {
  const hertz = (file: string): number[] =>
    plausibleClocks(folders.map((cpu) => Number(read(cpu, "cpufreq", file)) * 1e3));
  const info = (root === HOST_SYSFS && read("/proc/cpuinfo")) || "";
  const base = hertz("base_frequency");
  return {
    base: base.length > 0 ? base : plausibleClocks([clockInName(/^model name.*/m.exec(info)?.[0] ?? "")]),
    maximum: hertz("cpuinfo_max_freq"),
    momentary: plausibleClocks(
      Array.from(info.matchAll(/^cpu MHz\s*: ([\d.]+)/gm), ([, megahertz]) => Number(megahertz) * 1e6),
    ),
  };
}

/** `root` is the kernel's folder of CPUs, or a copy of it. A CPU that is offline shows no caches, or in old kernels stale ones. */
export function surveySysfs(root: string): ProcessorDescription {
  const online = numbered(root, "cpu").filter(
    (number) =>
      existsSync(join(root, `cpu${number}`, "cache")) && read(root, `cpu${number}`, "online") !== "0",
  );
  if (online.length === 0) {
    throw new InputError("it describes no CPU's caches", "Run this on Linux, or give the output of lscpu", {
      file: root,
    });
  }
  const cpus = online.map((number) => {
    const cpu = join(root, `cpu${number}`);
    return {
      number,
      // Some machines give every package the id -1, so the CPUs in it are the better name, as lscpu also holds.
      socket: read(cpu, "topology/core_siblings") ?? read(cpu, "topology/physical_package_id") ?? "0",
      core:
        read(cpu, "topology/thread_siblings_list") ?? read(cpu, "topology/thread_siblings") ?? `${number}`,
      caches: numbered(join(cpu, "cache"), "index").map((index) =>
        readCache(join(cpu, "cache", `index${index}`)),
      ),
    };
  });
  const folders = online.map((number) => join(root, `cpu${number}`));
  return { source: root, cpus, clocks: readClocks(root, folders), notes: [] };
}
