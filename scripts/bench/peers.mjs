// Replay against Dinero IV (if DINERO names it) and lru.c (if REGIONSIM_REFERENCE_DATA holds it).
import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../dist/base/scratch.js";
import { convert } from "../../dist/index.js";
import { realBlock, uniformBlock, writeTrace } from "./inputs.mjs";
import { millionsPerSecond, race, rateRatio, regionsim, SCALE, timeRatio } from "./timing.mjs";

/** @import { Format } from "./inputs.mjs" */

const { DINERO, REGIONSIM_REFERENCE_DATA } = process.env;

const l1 = { size: "32KiB", ways: 8 };
const MACHINE = {
  caches: [
    { name: "l1i", holds: "code", ...l1 },
    { name: "l1d", holds: "data", ...l1 },
    { name: "llc", size: "4MiB", ways: 16 },
  ],
};
const DINERO_FLAGS = [
  ["l1-i", "32k", 8],
  ["l1-d", "32k", 8],
  ["l2-u", "4m", 16],
].flatMap(([cache, size, ways]) => [
  `-${cache}size`,
  `${size}`,
  `-${cache}bsize`,
  "64",
  `-${cache}assoc`,
  `${ways}`,
]);

/**
 * The misses of L1I, L1D and the last level, from each program's output.
 * @type {Record<string, (stdout: string) => number[]>}
 */
const MISSES = {
  regionsim: (stdout) => JSON.parse(stdout).caches.map((/** @type {{ misses: number }} */ row) => row.misses),
  "lru.c": (stdout) => Object.values(JSON.parse(stdout)).map(([, misses]) => misses),
  // Its columns are total, instruction, data, read and write. A write to the last level is a write-back.
  "Dinero IV": (stdout) =>
    Array.from(stdout.matchAll(/Demand Misses(.*)/g), ([, row], level) => {
      const [total, , , , writes] = row.trim().split(/\s+/).map(Number);
      return level === 2 ? total - writes : total;
    }),
};

export async function benchPeers() {
  const folder = scratchFolder();
  const [machine, lru] = [join(folder, "machine.json"), join(folder, "lru")];
  writeFileSync(machine, JSON.stringify(MACHINE));
  if (REGIONSIM_REFERENCE_DATA) {
    execFileSync("cc", ["-O3", "-march=native", join(REGIONSIM_REFERENCE_DATA, "baseline/lru.c"), "-o", lru]);
  }
  /**
   * @param {string} path
   * @param {string} format
   */
  const replay = (path, format) =>
    regionsim(
      "replay",
      path,
      "--input-format",
      format,
      "-m",
      machine,
      "-s",
      "credit",
      "--frames",
      "identity",
      "--json",
    );
  /**
   * @param {Buffer} block
   * @param {Format} format
   * @param {number} references
   */
  const write = (block, format, references) =>
    writeTrace(join(folder, `${references}.${format}`), block, format, SCALE * references);

  const real = await realBlock();
  /** @type {[label: string, block: Buffer, format: Format, references: number][]} */
  const inputs = [
    ["real program", real, "dinero-binary", 300e6],
    ["uniform over 6 MiB", uniformBlock(), "dinero-binary", 100e6],
    ["real program", real, "xdin", 100e6],
  ];
  for (const [label, block, format, references] of inputs) {
    const stdin = write(block, format, references);
    /** @type {Record<string, import("./timing.mjs").Command>} */
    const commands = { regionsim: replay(stdin, format) };
    if (DINERO)
      commands["Dinero IV"] = {
        argv: [DINERO, "-informat", format === "xdin" ? "D" : "b", ...DINERO_FLAGS],
        stdin,
      };
    if (REGIONSIM_REFERENCE_DATA)
      commands["lru.c"] = { argv: [lru, format, "64", "32768", "8", "4194304", "16"], stdin };
    const { regionsim: own, ...peers } = race(commands);
    const ratios = Object.entries(peers).map(([name, peer]) => {
      deepStrictEqual(
        MISSES.regionsim(own.stdout),
        MISSES[name](peer.stdout),
        `misses differ from ${name}'s`,
      );
      return `; ${timeRatio(peer, own).toFixed(2)}x ${name}, same misses`;
    });
    console.log(
      `${label}, ${format}: ${millionsPerSecond(own)} M/s in ${own.peakMiB.toFixed(0)} MiB${ratios.join("")}`,
    );
    rmSync(stdin);
  }

  /** @type {Format[]} */
  const formats = ["dinero-binary", "xdin", "lackey"];
  const files = Object.fromEntries(formats.map((format) => [format, write(real, format, 100e6)]));
  files.arrow = join(folder, "real.arrow");
  await convert(files["dinero-binary"], files.arrow, { inputFormat: "dinero-binary" });
  const commands = Object.fromEntries(
    Object.entries(files).map(([format, path]) => [format, replay(path, format)]),
  );
  const runs = race({ ...commands, tenth: replay(write(real, "dinero-binary", 10e6), "dinero-binary") });
  console.log(`arrow: ${rateRatio(runs.arrow, runs["dinero-binary"]).toFixed(2)} of dinero-binary's rate`);
  console.log(`lackey: ${rateRatio(runs.lackey, runs.xdin).toFixed(2)} of xdin's rate`);
  const [time, memory] = [
    timeRatio(runs["dinero-binary"], runs.tenth),
    runs["dinero-binary"].peakMiB / runs.tenth.peakMiB,
  ];
  console.log(
    `ten times the trace: ${time.toFixed(1)} times the time, ${memory.toFixed(2)} times the memory`,
  );
}
