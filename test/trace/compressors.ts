import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { tempFolder } from "../support.js";

export const isInstalled = (tool) => !spawnSync(tool, ["--help"]).error;
export const pipeThrough =
  (tool, ...flags) =>
  (input) =>
    spawnSync(tool, ["-c", ...flags], { input, maxBuffer: 1 << 28 }).stdout;

/** Packs files, given by name, with a tool that takes the archive and then their names. */
export function pack(files, tool, ...flags) {
  const cwd = tempFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  spawnSync(tool, [...flags, "packed.out", ...Object.keys(files)], { cwd });
  return readFileSync(join(cwd, "packed.out"));
}

export const hasZip = isInstalled("zip");

/** The system's own compressors, as far as they are installed. */
export const compressors = [
  { name: "gzip", compress: gzipSync },
  ...["xz", "zstd", "bzip2", "lz4"]
    .filter(isInstalled)
    .map((name) => ({ name, compress: pipeThrough(name) })),
  ...(hasZip ? [{ name: "zip", compress: (content) => pack({ trace: content }, "zip", "-q") }] : []),
];
