// npm run bench [-- PART ...], with the names of PARTS. Needs an idle host, and 6 GB in the temporary folder.
import { cpus } from "node:os";
import { benchAccuracy } from "./accuracy.mjs";
import { benchCachegrind, benchFast } from "./fast.mjs";
import { benchFilter } from "./filter.mjs";
import { benchPeers } from "./peers.mjs";
import { benchRecording } from "./recording.mjs";
import { benchHardware, benchScaling } from "./scaling.mjs";
import { benchSchedulers } from "./schedulers.mjs";
import { benchSweep } from "./sweep.mjs";

/** @type {Record<string, () => void | Promise<void>>} */
const PARTS = {
  peers: benchPeers,
  cachegrind: benchCachegrind,
  fast: benchFast,
  accuracy: benchAccuracy,
  scaling: benchScaling,
  hardware: benchHardware,
  schedulers: benchSchedulers,
  sweep: benchSweep,
  recording: benchRecording,
  filter: benchFilter,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = chosen.find((name) => !Object.hasOwn(PARTS, name));
if (unknown)
  throw new Error(`There is no benchmark ${unknown}. Choose from: ${Object.keys(PARTS).join(", ")}.`);

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen) await PARTS[name]();
