import type { MemoryFormat } from "../format.js";
import { arrow } from "./arrow.js";
import { champsim, cloudsuite } from "./champsim.js";
import { csv } from "./csv.js";
import { din, dineroBinary, xdin } from "./dinero.js";
import { drmemtrace } from "./drmemtrace.js";
import { gem5 } from "./gem5.js";
import { lackey } from "./lackey.js";
import { pinatrace } from "./pinatrace.js";
import { ramulator } from "./ramulator.js";

export const memoryFormats: readonly MemoryFormat[] = [
  arrow,
  lackey,
  din,
  xdin,
  dineroBinary,
  pinatrace,
  champsim,
  cloudsuite,
  drmemtrace,
  gem5,
  ramulator,
  csv,
];
