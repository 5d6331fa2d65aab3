import { adaptive } from "./adaptive/scheduler.js";
import { credit } from "./credit/credit.js";
import { credit2 } from "./credit2/credit2.js";
import type { HypervisorScheduler } from "./hypervisor.js";
import { intensity } from "./intensity/intensity.js";
import { linux } from "./linux/linux.js";
import { pinned } from "./pinned.js";
import { recorded } from "./recorded.js";
import { region } from "./region/scheduler.js";

export const schedulers: readonly HypervisorScheduler[] = [
  credit,
  region,
  adaptive,
  pinned,
  credit2,
  linux,
  intensity,
  recorded,
];
