import { type Table, tableToIPC } from "apache-arrow";
import type { Definition } from "../base/registry.js";

export interface TableWriter extends Definition {
  readonly extension: string;
  write(table: Table, tableName: string): Promise<Uint8Array | string>;
}

export const writers: readonly TableWriter[] = [
  {
    name: "arrow",
    summary: "Arrow IPC file",
    extension: "arrow",
    write: async (table) => tableToIPC(table, "file"),
  },
];
