// Installs the corpus's programs and makes their inputs. Every input is the same at each run.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** @typedef {import("./programs.mjs").CorpusProgram} CorpusProgram */
/** @typedef {(command: string, args: string[], input?: string) => Buffer} Run Runs a program in a scratch folder. */

// biome-ignore lint/suspicious/noTemplateCurlyInString: this is dpkg's own syntax
const STATUS_FIELD = "${db:Status-Status}";
const DICTIONARY = "/usr/share/pocketsphinx/model/en-us/cmudict-en-us.dict";
const LIBRIVOX = "/usr/share/pocketsphinx/test/data/librivox/sense_and_sensibility_01_austen_64kb";
const SPEECH_FORMAT = ["-r", "16000", "-c", "1", "-b", "16"];
/** Without these, sox adds random dither. */
const REPEATABLE = ["-R", "-D"];

/** @param {readonly CorpusProgram[]} programs */
export function missingPackages(programs) {
  const wanted = new Set(["valgrind", "gcc", "libc6-dev", ...programs.flatMap(({ packages }) => packages)]);
  return [...wanted].filter(
    (name) => `${spawnSync("dpkg-query", ["-W", "-f", STATUS_FIELD, name]).stdout}` !== "installed",
  );
}

/** @param {readonly CorpusProgram[]} programs */
export function install(programs) {
  const missing = missingPackages(programs);
  if (missing.length === 0) return;
  const command = ["apt-get", "install", "-qq", "--no-install-recommends", ...missing];
  if (process.getuid?.() !== 0) throw new Error(`Packages are missing. As root, run: ${command.join(" ")}`);
  execFileSync("apt-get", ["update", "-qq"], { stdio: ["ignore", 2, 2] });
  execFileSync(command[0], command.slice(1), {
    stdio: ["ignore", 2, 2],
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
  });
}

/**
 * Dictionary words, twelve to a line.
 * @param {number} bytes
 * @param {(uniform: number, words: number) => number} rank Picks a word, given a number between 0 and 1.
 */
function text(bytes, rank) {
  const words = readFileSync(DICTIONARY, "latin1")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(" ")[0]);
  const buffer = Buffer.alloc(bytes + 256);
  let length = 0;
  // Park and Miller's generator. A prime stride keeps the frequent words apart in the alphabet.
  for (let count = 1, state = 1; length < bytes; count++) {
    state = (state * 48271) % 2147483647;
    const word = words[(Math.floor(rank(state / 2147483647, words.length)) * 7919) % words.length];
    length += buffer.write(word + (count % 12 === 0 ? "\n" : " "), length, "latin1");
  }
  return buffer.subarray(0, length);
}

/** Zipf's law. @type {(uniform: number, words: number) => number} */
const skewed = (uniform, words) => words ** uniform;

/**
 * Each returns its file's content. `small` is for the benchmark, which runs the programs to their ends.
 * @type {Record<string, (small: boolean, run: Run, scratch: string) => Buffer | string>}
 */
const INPUTS = {
  "words.txt": (small) => text(small ? 2e6 : 16e6, skewed),
  "long.txt": (small) => text(small ? 8e6 : 64e6, skewed),
  "few-words.txt": (small) => text(small ? 12e6 : 96e6, (uniform) => 80_000 * uniform),
  "many-words.txt": (small) => text(small ? 6e6 : 48e6, (uniform, words) => words * uniform),

  "speech.wav"(small, run, scratch) {
    const licence = readFileSync("/usr/share/common-licenses/GPL-3", "utf8").split("\n");
    const script = small ? "free software" : `${licence.slice(12, 32).join("\n")}\n`;
    run("espeak-ng", ["-v", "en-us", "-s", "150", "--stdin", "-w", "spoken.wav"], script);
    run("sox", [...REPEATABLE, "spoken.wav", ...SPEECH_FORMAT, "out.wav", "gain", "-3"]);
    return readFileSync(join(scratch, "out.wav"));
  },

  "read.wav"(small, run, scratch) {
    run("sox", [...REPEATABLE, "-n", ...SPEECH_FORMAT, "pause.wav", "trim", "0", "1"]);
    const parts = [`${LIBRIVOX}-0880.wav`, "pause.wav", `${LIBRIVOX}-0930.wav`];
    run("sox", [...REPEATABLE, ...parts, "out.wav", ...(small ? ["trim", "0", "0.8"] : [])]);
    return readFileSync(join(scratch, "out.wav"));
  },

  "orders.db"(_small, run, scratch) {
    const statements = [
      "create table orders(id integer primary key, customer int, amount int)",
      "insert into orders select value, value * 7919 % 50021, value * 31 % 1000 from generate_series(1, 200000)",
      "create index c on orders(customer)",
    ];
    run("sqlite3", ["out.db", statements.join(";")]);
    return readFileSync(join(scratch, "out.db"));
  },

  "totals.sql": (small) => `pragma cache_size = -16000;
    with recursive n(i) as (select 1 union all select i + 1 from n where i < ${small ? 60_000 : 1_000_000})
    select sum((select sum(amount) from orders where customer = i * 104729 % 50021)) from n;\n`,

  "cover.mps"(small, run, scratch) {
    // A sparse covering problem: each column serves six rows.
    const model = `param m := ${small ? 700 : 4000}; param n := 3 * m;
      set A := setof{j in 1..n, k in 1..6} (1 + floor(Uniform(0, m)), j);
      var x{1..n} >= 0;
      minimize cost: sum{j in 1..n} Uniform(1, 10) * x[j];
      s.t. row{i in 1..m}: sum{(i, j) in A} Uniform(1, 5) * x[j] >= 1;
      end;\n`;
    writeFileSync(join(scratch, "cover.mod"), model);
    run("glpsol", ["--seed", "1", "--math", "cover.mod", "--check", "--wfreemps", "out.mps"]);
    return readFileSync(join(scratch, "out.mps"));
  },
};

/**
 * Makes those of a program's inputs that `folder` lacks, each whole or not at all.
 * @type {(program: CorpusProgram, folder: string, small?: boolean) => void}
 */
export function makeInputs({ inputs }, folder, small = false) {
  mkdirSync(folder, { recursive: true });
  for (const name of inputs.filter((each) => !existsSync(join(folder, each)))) {
    const scratch = mkdtempSync(join(folder, ".making-"));
    try {
      /** @type {Run} */
      const run = (command, args, input) => execFileSync(command, args, { cwd: scratch, input });
      writeFileSync(join(scratch, name), INPUTS[name](small, run, scratch));
      renameSync(join(scratch, name), join(folder, name));
    } finally {
      rmSync(scratch, { recursive: true });
    }
  }
}
