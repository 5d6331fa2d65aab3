// The manual's commands run, and its links lead somewhere.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { bin, root, tempFolder } from "./support.js";

const read = (page) => readFileSync(join(root, page), "utf8");
const commandsOf = (page) =>
  Array.from(read(page).matchAll(/^```sh\n(.*?)^```/gms), ([, block]) => block).join("");

/** Runs a script in an empty folder that has the examples, with regionsim on the PATH. */
function runScript(script) {
  const [cwd, tools] = [tempFolder(), tempFolder()];
  symlinkSync(bin, join(tools, "regionsim"));
  symlinkSync(join(root, "traces"), join(cwd, "traces"));
  const env = { ...process.env, PATH: `${tools}:${process.env.PATH}` };
  const { status, stdout, stderr } = spawnSync("sh", ["-ec", script], { cwd, env, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  return { cwd, stdout };
}

it("the README's commands print what it shows", () => {
  // npm's own commands are CI's to run, and `paper` takes minutes; `npm start` ends in a replay.
  const start = JSON.parse(read("package.json")).scripts.start.replace(/.*main\.js/, "regionsim");
  const own = commandsOf("README.md")
    .split("\n")
    .filter((line) => /^regionsim (?!paper)/.test(line));
  expect(own.length).toBeGreaterThan(2);
  const { stdout } = runScript([start, ...own].join("\n"));
  expect(stdout).toContain(/^```text\n(.*?)^```/ms.exec(read("README.md"))[1]);
});

it.skipIf(spawnSync("valgrind", ["--version"]).error)("the walkthrough ends in a table and figures", () => {
  const { cwd } = runScript(commandsOf("docs/walkthrough.md"));
  expect(readFileSync(join(cwd, "speedup.tex"), "utf8")).toMatch(/\\toprule.*neighbour.*\\bottomrule/s);
  expect(readdirSync(join(cwd, "sweep/figures")).some((name) => name.endsWith(".pdf"))).toBe(true);
});

it("every link leads to a file and a heading, and the README lists every page", () => {
  const pages = readdirSync(join(root, "docs")).flatMap((name) =>
    name.endsWith(".md") ? `docs/${name}` : [],
  );
  const anchorsOf = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = ["README.md", ...pages].flatMap((page) =>
    Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)).flatMap(
      ([link, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page} ${link}`;
      },
    ),
  );
  expect(broken).toEqual([]);
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
