// The flags that replay and advise have in common. Each sets the scenario key of its name.
import type { InferredOptionTypes } from "yargs";
import type { Scenario } from "../scenario/scenario.js";
import { listFlag, textFlag } from "./output.js";

export const fastFlag = {
  type: "boolean",
  describe: "Simulate a sample of the cache's sets: quicker, but an estimate",
} as const;

/** For every command that takes a scheduler, a workload or a format. */
export const extensionFlags = {
  extensions: listFlag("A JavaScript or TypeScript module with your own schedulers, workloads or formats"),
} as const;

export const scenarioFlags = {
  machine: textFlag("A preset or a machine file [default: clovertown]", "m"),
  hardware: textFlag(
    "real, or ideal: no prefetcher, no limit on bandwidth, sequential frames [default: real]",
  ),
  duration: textFlag("Simulated time, warm-up included, such as 5s"),
  warmup: textFlag("Time left out of the totals"),
  instructions: textFlag("Measure each VM over this many instructions after its warm-up, such as 2e9"),
  "warmup-instructions": textFlag("Instructions of each VM left out of the totals"),
  loop: {
    type: "boolean",
    describe: "Start each trace again when it ends; needs --duration or --instructions",
  },
  seed: textFlag("Seeds generators, placement and random frames [default: 1]"),
  frames: textFlag("random, sequential, huge or identity [default: random on real hardware]"),
  fast: fastFlag,
  ...extensionFlags,
} as const;

export function settingsOf(argv: InferredOptionTypes<typeof scenarioFlags>): Scenario {
  const { machine, hardware, duration, warmup, instructions, loop, seed, frames, fast, extensions } = argv;
  const warmupInstructions = argv["warmup-instructions"];
  return {
    machine,
    hardware,
    duration,
    warmup,
    instructions,
    warmupInstructions,
    loop,
    seed,
    frames,
    fast,
    extensions,
  };
}
