import type { SchedulingFormat } from "./format.js";

export const schedulingFormats: readonly SchedulingFormat[] = [];
