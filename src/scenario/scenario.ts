// A scenario, as users write it. Defaults are applied in plan.ts, after files and flags have been joined.
import * as z from "zod";
import * as field from "../base/fields.js";
import { specSchema } from "../base/registry.js";
import { parseAddress, US } from "../base/units.js";
import { FRAME_KINDS } from "../machine/paging.js";
import type { MachineChoice } from "../machine/resolve.js";
import { HARDWARE_KINDS, MAX_CPUS } from "../machine/schema.js";
import { MAX_NICE, MIN_NICE } from "../schedulers/linux/weights.js";
import { RANGE_KINDS } from "../trace/program.js";

export const MAX_VCPUS = 4096;

const cpu = () => field.whole({ max: MAX_CPUS - 1 });

function wayMask(): field.Field<number> {
  return field.parsed((text) => {
    const mask = Number(parseAddress(text) ?? 0);
    return mask < 2 ** 32 && /^1+0*$/.test(mask.toString(2)) ? mask : undefined;
  }, "up to 32 bits with the ones side by side, such as 0x00ff or 0xf000");
}

const source = {
  trace: z
    .union([field.text(), field.list(field.text()).min(1).max(MAX_VCPUS)], {
      error: "it has the wrong form. Give a path, or a list of paths",
    })
    .optional()
    .describe("A trace file or folder, - for standard input, or a list with a file for each thread"),
  format: specSchema.optional().describe("The trace's format, if its content does not tell"),
  workload: specSchema.optional().describe("A generator, in place of a trace"),
  cpi: field.number({ min: 0.01, max: 1000 }).optional().describe("Cycles per instruction without misses"),
  mlp: field.number({ min: 1, max: 1000 }).optional().describe("How many misses overlap"),
  ranges: field
    .list(field.object({ kind: field.choice(RANGE_KINDS), start: field.address(), end: field.address() }))
    .optional()
    .describe("What is known of some addresses; the end is exclusive"),
};

const sourceSchema = field.object(source);

const bindingSchema = field.object({
  name: field.text().optional().describe("Binds the tasks of this name"),
  id: field.text().optional().describe("Binds this task, or every task of this process or domain"),
  ...source,
});

const vmSchema = field.object({
  name: field.text().optional(),
  weight: field.whole({ min: 1, max: 65535 }).optional().describe("Each VCPU's share; 256 if not given"),
  nice: field
    .whole({ min: MIN_NICE, max: MAX_NICE })
    .optional()
    .describe("In place of a weight: Linux's nice value"),
  cap: field
    .whole({ max: 100 * MAX_CPUS })
    .prefault(0)
    .describe("Percent of one CPU; 0 for none"),
  affinity: field.list(cpu()).min(1).optional().describe("The CPUs that its VCPUs may run on"),
  wayMask: wayMask().optional().describe("The ways of the last level that it may fill, as with Intel's CAT"),
  cpu: cpu().optional().describe("Where its first VCPU starts; further ones take the next CPUs"),
  processes: field.list(sourceSchema).min(1).optional().describe("In place of one trace or workload"),
  ...source,
  tasks: field.list(bindingSchema).optional().describe("For a scheduling trace: what its tasks run"),
});

const machineChoice = z.union([z.string(), z.looseObject({})], {
  error: "it has the wrong form. Give a preset, a path, or the keys of a machine file",
}) as z.ZodType<MachineChoice, MachineChoice>;

export const modulePaths = z
  .union([field.text(), field.list(field.text())], {
    error: "it has the wrong form. Give the path of a module, or a list of paths",
  })
  .optional();

export const scenarioSchema = field.object({
  $schema: z.string().optional().describe("For editors; ignored"),
  extensions: modulePaths.describe("Modules that export your own schedulers, workloads or formats"),
  machine: machineChoice.optional().describe("A preset, a path, or the keys of a machine file"),
  hardware: field
    .choice(HARDWARE_KINDS)
    .optional()
    .describe("ideal leaves out prefetchers and limits on bandwidth"),
  vms: field.list(vmSchema).max(MAX_VCPUS).optional(),
  schedulers: field.list(specSchema).min(1).optional().describe("The first is the baseline"),
  duration: field.duration({ above: 0 }).optional().describe("Simulated time, warm-up included"),
  warmup: field.duration().optional().describe("Time left out of the totals"),
  instructions: field
    .whole({ min: 1 })
    .optional()
    .describe("Measure each VM over this many instructions after its warm-up"),
  warmupInstructions: field.whole().optional().describe("Instructions of each VM left out of the totals"),
  loop: field.flag().optional().describe("Start each trace again when it ends"),
  seed: field.seed().optional(),
  frames: field.choice(FRAME_KINDS).optional().describe("How pages get their frames"),
  fast: field.flag().optional().describe("Simulate a sample of the cache's sets, which gives an estimate"),
  quantum: field.duration({ min: 10 }).optional().describe("How far one CPU may run ahead of another"),
  interval: field.duration({ min: US }).optional().describe("The step of the timeline and loads tables"),
  schedule: field
    .object({ start: field.duration().prefault(0), end: field.duration({ above: 0 }) })
    .optional()
    .describe("The window that the schedule table covers"),
});

export type Scenario = z.input<typeof scenarioSchema>;
export type ParsedScenario = z.output<typeof scenarioSchema>;
export type ParsedVm = z.output<typeof vmSchema>;
export type ParsedSource = z.output<typeof sourceSchema>;
