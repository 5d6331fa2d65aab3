// The cases of the suite, on machines and programs that are scaled down together.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { KIB, MIB, parseBytes } from "../../dist/base/units.js";
import { resolveMachine } from "../../dist/machine/resolve.js";
import { toMachineFile } from "../../dist/machine/topology.js";
import { SPEC_PROGRAMS } from "../../dist/workloads/spec.js";

/** Caches, TLB, moves and faults shrink. Lines, pages, latencies and the costs per page do not. */
function scaledMachine(name, scale) {
  const topology = resolveMachine(name);
  const file = toMachineFile(topology);
  const { costCycles, levels, tlb } = topology;
  const [microschedule, fault] = [costCycles.microschedule / scale, costCycles.fault / scale];
  return {
    ...file,
    caches: file.caches.map((cache, level) => ({ ...cache, size: levels[level].instances[0].bytes / scale })),
    tlb: { ...file.tlb, entries: tlb.entries / scale },
    costs: { ...costCycles, microschedule, fault },
  };
}

function writeScaledProfile(program, scale, folder) {
  const profile = parse(
    readFileSync(new URL(`../../traces/profiles/${program}.yaml`, import.meta.url), "utf8"),
  );
  for (const structure of profile.structures) structure.size = Math.ceil(parseBytes(structure.size) / scale);
  for (const phase of profile.phases) phase.instructions = Math.round(phase.instructions / scale);
  const file = join(folder, `${program}.yaml`);
  writeFileSync(file, stringify(profile));
  return file;
}

/** Cases alternate between the halves in this order, which was fixed before any tuning. Add only at the end. */
export function casesOf({ scale, folder, recordings }) {
  const memlat = (mib, visit, more = {}) => ({
    workload: { name: "memlat", size: (mib * MIB) / scale, visit: visit / scale, ...more },
  });
  const spec = (program) => ({
    workload: { name: "spec", profile: writeScaledProfile(program, scale, folder) },
  });
  const large = memlat(4, 16384, { regions: 1 });
  const tiny = memlat((16 * KIB) / MIB, 16384, { regions: 1, work: 1000 });
  const on = (cpu, vm) => ({ ...vm, cpu });
  const trace = (name) => ({ trace: join(recordings, `${name}.arrow`) });
  const mix = (...programs) => [programs.join(" + "), programs.map(spec)];
  const grid = (sizes, visits, machine) =>
    sizes.flatMap((mib) =>
      visits.map((visit) => [`memlat 2 x ${mib} MiB, visit ${visit}`, [memlat(mib, visit)], machine]),
    );
  const raytrace = { workload: { name: "raytrace", work: Math.round(100e6 / scale) } };

  const cases = [
    ...grid([1, 3, 8], [256, 1024, 4096, 16384, 262144]),
    ["memlat 2 x 3 MiB, visit 2048", [memlat(3, 2048)]],
    ["memlat 4 x 1.5 MiB, visit 4096", [memlat(1.5, 4096, { regions: 4 })]],
    ["memlat 2 x 3 MiB, visit 4096, uniform", [memlat(3, 4096, { order: "uniform" })]],
    ...grid([10], [1024, 16384, 262144], "westmere"),
    ...SPEC_PROGRAMS.map((program) => [program, [spec(program)]]),
    ["2 large + 2 tiny memlats", [on(0, large), on(2, large), on(1, tiny), on(3, tiny)]],
    ["bzip2 + 2 large + tiny", [on(1, spec("bzip2")), on(0, large), on(2, large), on(3, tiny)]],
    mix("bzip2", "libquantum", "povray", "h264ref"),
    mix("mcf", "lbm", "gobmk", "namd"),
    mix("omnetpp", "hmmer", "povray", "milc"),
    mix("sphinx3", "astar", "namd"),
    ["memlat 2 x 3 MiB + povray", [memlat(3, 4096), spec("povray")]],
    ["memlat 2 x 3 MiB + 3 tiny", [memlat(3, 16384), tiny, tiny, tiny]],
    ["raytrace + 2 omnetpp", [raytrace, { processes: [spec("omnetpp"), spec("omnetpp")] }]],
    mix("bzip2", "hmmer", "milc", "gobmk", "povray", "namd"),
    ["recorded xz", [trace("xz")]],
    ["recorded sqlite", [trace("sqlite")]],
    ["recorded sort, threaded", [trace("threaded")]],
  ];
  return cases.map(([name, vms, machine], index) => ({
    name: machine ? `${name}, ${machine}` : name,
    half: index % 2 === 0 ? "report" : "tune",
    machine: scaledMachine(machine ?? "clovertown", scale),
    vms: vms.map((vm, number) => ({ ...vm, name: `vm${number}` })),
    loop: vms.some((vm) => "trace" in vm),
  }));
}
