// The names of schedulers and VMs, at a length that leaves room for the figure.
import type { Table } from "apache-arrow";
import { MAX_LABEL_CHARACTERS, ShortNames } from "../../tables/short-names.js";
import type { Row } from "../../tables/table.js";

/** Gives a function that shortens the names in rows. `table` holds every name. */
export function labellerOf(table: Table): (rows: readonly Row[]) => Row[] {
  const [schedulers, vms] = ["scheduler", "vm"].map(
    (column) => new ShortNames(table.getChild(column) ?? [], MAX_LABEL_CHARACTERS),
  );
  return (rows) =>
    rows.map((row) => ({
      ...row,
      scheduler: schedulers.of(row.scheduler),
      ...(typeof row.vm === "string" && { vm: vms.of(row.vm) }),
    }));
}
