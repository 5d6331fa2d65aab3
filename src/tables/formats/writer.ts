import type { Table } from "apache-arrow";
import type { Definition } from "../../base/registry.js";

export interface Style {
  /** Significant digits, in the formats that round. */
  readonly digits?: number;
}

export interface TableWriter extends Definition {
  readonly extension: string;
  /** It yields parts, since a large table would not fit in one string. */
  write(table: Table, style?: Style): AsyncIterable<Uint8Array | string>;
}
