import type { TraceFormat } from "../format.js";
import { memoryFormats } from "../formats/registry.js";
import { schedulingFormats } from "../scheduling/registry.js";
import type { Format } from "./detect.js";

/** A format of the user's own replaces the built-in ones of its name. */
export function allFormats(own: readonly TraceFormat[]): Format[] {
  const builtIn = [...memoryFormats, ...schedulingFormats];
  return [...own, ...builtIn.filter(({ name }) => !own.some((format) => format.name === name))];
}
