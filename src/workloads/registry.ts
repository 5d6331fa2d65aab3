import { asterisk } from "./asterisk.js";
import { memlat } from "./memlat.js";
import { messages } from "./messages.js";
import { raytrace } from "./raytrace.js";
import { spec } from "./spec.js";
import type { Workload } from "./workload.js";

export const workloads: readonly Workload[] = [memlat, spec, asterisk, raytrace, messages];
