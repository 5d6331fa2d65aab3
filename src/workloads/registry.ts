import { memlat } from "./memlat.js";
import type { Workload } from "./workload.js";

export const workloads: readonly Workload[] = [memlat];
