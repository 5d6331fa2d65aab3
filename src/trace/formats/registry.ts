import type { MemoryFormat } from "../format.js";
import { arrow } from "./arrow.js";
import { din, dineroBinary, xdin } from "./dinero.js";
import { lackey } from "./lackey.js";

export const memoryFormats: readonly MemoryFormat[] = [arrow, lackey, din, xdin, dineroBinary];
