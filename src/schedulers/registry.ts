import { credit } from "./credit/credit.js";
import { credit2 } from "./credit2/credit2.js";
import type { HypervisorScheduler } from "./hypervisor.js";
import { intensity } from "./intensity/intensity.js";
import { pinned } from "./pinned.js";
import { recorded } from "./recorded.js";

export const schedulers: readonly HypervisorScheduler[] = [credit, pinned, credit2, intensity, recorded];
