import { arrow } from "./arrow.js";
import { csv } from "./csv.js";
import { latex } from "./latex.js";
import { markdown } from "./markdown.js";
import { parquet } from "./parquet.js";
import type { TableWriter } from "./writer.js";

export const writers: readonly TableWriter[] = [arrow, csv, parquet, latex, markdown];
