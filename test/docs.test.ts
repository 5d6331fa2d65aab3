// The manual's commands run, and its links lead somewhere.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { bin, root, tempFolder } from "./support.js";

const read = (page) => readFileSync(join(root, page), "utf8");
const blocksOf = (page, language) =>
  Array.from(read(page).matchAll(/^```(\w+)\n(.*?)^```/gms), ([, own, block]) =>
    own === language ? block : "",
  ).join("");
const commandsOf = (page) => blocksOf(page, "sh");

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

const canWalk =
  ["valgrind", "gcc", "pocketsphinx_continuous", "espeak-ng", "sox", "pdflatex"].every(
    (program) => spawnSync("sh", ["-c", `command -v ${program}`]).status === 0,
  ) && ["/usr/share/pocketsphinx/model/en-us", "/usr/share/common-licenses/GPL-3"].every(existsSync);

// It takes a minute of one core, and several on a busy machine.
it.skipIf(!canWalk)(
  "the walkthrough's program gains, and its table fits a column",
  { timeout: 900_000 },
  () => {
    const page = "docs/walkthrough.md";
    const { cwd, stdout } = runScript(commandsOf(page));

    // No two recordings are quite alike, so only the page's conclusions are checked.
    const speedupAfter = (start) => Number(new RegExp(`^${start} +([\\d.]+)`, "m").exec(stdout)?.[1]);
    expect(speedupAfter("pocketsphinx +Adaptive"), stdout).toBeGreaterThan(1.1);
    expect(speedupAfter("4 MiB +traced programs"), stdout).toBeGreaterThan(1.1);
    expect(speedupAfter("2 MiB +traced programs"), stdout).toBeLessThan(1.1);
    expect(stdout).toMatch(/two parts of pocketsphinx run on separate caches.*hmm_vit_eval/s);
    expect(readdirSync(join(cwd, "sweep/figures"))).toContain("speedup.pdf");

    expect(readFileSync(join(cwd, "speedup.tex"), "utf8")).toMatch(/Adaptive.*4 MiB.*\\pm.*Estimated/s);
    const preamble = "\\documentclass{article}\\usepackage{booktabs}\\textwidth=240pt";
    const paper = `${preamble}\\begin{document}\n${blocksOf(page, "latex")}\\end{document}\n`;
    writeFileSync(join(cwd, "paper.tex"), paper);
    const latex = spawnSync("pdflatex", ["-interaction=nonstopmode", "paper.tex"], { cwd, encoding: "utf8" });
    expect(latex.status, latex.stdout).toBe(0);
    expect(latex.stdout).toContain("speedup.tex");
    expect(latex.stdout).not.toContain("Overfull");
  },
);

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
