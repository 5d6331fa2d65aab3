import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { mutations } from "../mutate.js";
import { root, tempFile } from "../support.js";
import { compressors } from "./compressors.js";
import { examples } from "./examples.js";
import { readPath } from "./reading.js";

/** Calls `check` with each mutant that is read. Any other must get an InputError. */
async function readMutants(bytes, format, check) {
  const path = tempFile("mutant", "");
  let run = 0;
  for (const mutant of mutations(bytes, bytes.length)) {
    writeFileSync(path, mutant);
    const outcome = await readPath(path, { format: format(run++) }).catch((error) => error);
    const hex = Buffer.from(mutant).toString("hex");
    if (!(outcome instanceof Error)) check(outcome, hex);
    else expect(outcome, `${outcome.stack}\n${hex}`).toBeInstanceOf(InputError);
  }
}

const arrow = {
  title: "arrow",
  format: "arrow",
  bytes: readFileSync(join(root, "fixtures/traces/version-1.arrow")),
};

test.each([...examples, arrow])(
  "damaged $title gives records or a clear error",
  async ({ bytes, format }) => {
    const detectedOrNamed = (run) => (run % 2 === 0 ? format : undefined);
    await readMutants(bytes, detectedOrNamed, ({ records }, hex) => {
      expect(
        records.filter((record) => !/^(?!undefined)\w+ [\da-f]+( \d+)*$/.test(record)),
        hex,
      ).toEqual([]);
    });
  },
);

test.each(compressors)("damaged $name gives the whole trace or a clear error", async ({ compress }) => {
  const records = Array.from({ length: 200 }, (_, index) => `load ${(index * index).toString(16)} 8`);
  const bytes = compress(records.map((record) => `${record.replace("load", "r")}\n`).join(""));
  await readMutants(
    bytes,
    () => "xdin",
    (trace, hex) => expect(trace.records, hex).toEqual(records),
  );
});
