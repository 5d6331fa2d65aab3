import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { tempFolder } from "../support.js";

/** Writes the files into a folder whose name needs quoting, and returns that. */
export function project(files) {
  const folder = join(tempFolder(), `it's "my" $work #1 *100%`);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** The text of a scheduler that runs as credit does, and gives `reason` as its one decision. */
export const saying = (reason, name = "mine") => `{
  name: "${name}", summary: "",
  create(host) { host.explain(host.vms[0], "say", String(${reason})); return host.layer(); },
}`;

export const brief = {
  vms: [{ workload: "memlat:size=4KiB,work=1000" }],
  duration: "100us",
  schedulers: ["mine"],
};

/** A policy whose reason comes from a file of its own, a package, and a package behind that. */
export const importing = {
  "mine.ts": `import { own } from "./parts/own.js";\nimport { outer } from "outer";
    export const schedulers = [${saying("own + outer")}];`,
  "parts/own.ts": "export const own: number = 1;",
  "node_modules/outer/package.json": '{ "type": "module", "exports": "./main.js" }',
  "node_modules/outer/main.js": 'import inner from "inner"; export const outer = 20 + inner;',
  "node_modules/inner/index.js": "module.exports = 300;",
  "my sweep.json": JSON.stringify({ scenario: brief, seeds: 2, tables: ["decisions"] }),
};
