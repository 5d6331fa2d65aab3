import type { Experiment } from "../experiment.js";
import { bar } from "../figures.js";
import { gainOf, rounded } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { proposed, QUICK_METHOD, QUICK_REGION, QUICK_TIMES, SPEEDUP } from "./proposal.js";

const KERNELS = { global: QUICK_REGION, regions: `${QUICK_REGION},kernelRegions=true` };
/** Memlat's second region. */
const KERNEL_DATA = { kind: "kernel", start: "0x10300000", end: "0x10600000" };

const speedup = (outcome: Outcome, scheduler: string): number =>
  outcome.rows("memlat").where({ scheduler }).number("speedup");

export const kernelRegions: Experiment = {
  name: "kernel-regions",
  summary: "Regions for the guest kernel's pages (section 7)",
  method: `Two-region memlat of 2 x 3 MiB on Clovertown, one region of which stands for kernel data. ${QUICK_METHOD}`,
  sweeps: () => ({
    memlat: {
      scenario: {
        vms: [{ workload: "memlat", ranges: [KERNEL_DATA] }],
        schedulers: ["credit", ...Object.values(KERNELS)],
        ...QUICK_TIMES,
      },
      tables: ["decisions"],
    },
  }),
  figures: (outcome) => [
    {
      kind: "bars",
      name: "kernel-regions",
      caption: "Speedup with the kernel's pages global, as in the paper, and with regions for them.",
      value: SPEEDUP,
      baseline: 1,
      rows: Object.entries(KERNELS).map(([group, scheduler]) => bar({ group }, speedup(outcome, scheduler))),
    },
  ],
  claims: (outcome) =>
    proposed(
      "A program that spends long stays in the kernel gains if kernel pages get regions",
      gainOf(speedup(outcome, KERNELS.regions)),
      "% over credit",
      `While they are global the speedup is ${rounded(speedup(outcome, KERNELS.global))}.`,
    ),
};
