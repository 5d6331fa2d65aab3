import type { MemoryFormat } from "../format.js";
import { arrow } from "./memory/arrow.js";
import { champsim, cloudsuite } from "./memory/champsim.js";
import { csv, lines } from "./memory/csv.js";
import { din, dineroBinary, xdin } from "./memory/dinero.js";
import { drmemtrace } from "./memory/drmemtrace.js";
import { gem5 } from "./memory/gem5.js";
import { lackey } from "./memory/lackey.js";
import { pinatrace } from "./memory/pinatrace.js";
import { ramulator } from "./memory/ramulator.js";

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
  lines,
];
