// The columns that name things, which the tables of replay, advise and inspect have in common.
import { column, orNull } from "../../base/column.js";

export const USE_COLUMNS = [
  orNull(column("function", "text", "Its symbol, or as [FILE+OFFSET] a 4 KiB page of code that has none")),
  orNull(column("file", "text", "The file that the code was loaded from")),
  orNull(column("mapping", "text", "Where the data lies: a file, [heap], [stack] or [anonymous]")),
  orNull(column("variable", "text", "The data's symbol, or the structure of a generated program")),
] as const;

export const PAGE_NAME_COLUMNS = [
  orNull(column("data", "text", "Its main variables and mappings, with their shares of its pages")),
  orNull(column("functions", "text", "Those that use it most, with their shares of its loads and stores")),
] as const;
