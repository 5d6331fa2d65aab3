import { credit } from "./credit/credit.js";
import { credit2 } from "./credit2/credit2.js";
import { intensity } from "./intensity/intensity.js";
import { pinned } from "./pinned.js";
import type { Scheduler } from "./scheduler.js";

export const schedulers: readonly Scheduler[] = [credit, pinned, credit2, intensity];
