import { tableToIPC } from "apache-arrow";
import type { TableWriter } from "./writer.js";

export const arrow: TableWriter = {
  name: "arrow",
  summary: "Arrow IPC file",
  extension: "arrow",
  async *write(table) {
    yield tableToIPC(table, "file");
  },
};
