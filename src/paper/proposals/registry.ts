import type { Experiment } from "../experiment.js";
import { eviction } from "./eviction.js";
import { hardwareMigration } from "./hardware-migration.js";
import { kernelRegions } from "./kernel-regions.js";
import { unequalCaches } from "./unequal-caches.js";

/** The paper's future work. These run only when they are named, as they reproduce nothing. */
export const proposals: readonly Experiment[] = [hardwareMigration, eviction, unequalCaches, kernelRegions];
