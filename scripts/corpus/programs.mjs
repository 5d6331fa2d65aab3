// The corpus: Debian programs, and the stretch of each that is recorded. inputs.mjs makes the files that they read.

/**
 * @typedef {object} CorpusProgram
 * @property {string} name Its recording is `NAME.arrow`.
 * @property {boolean} threaded
 * @property {string[]} packages Debian's, for the program and for making its inputs.
 * @property {string[]} inputs
 * @property {string[]} command Run in the folder of the inputs.
 * @property {number} skipInstructions
 * @property {number} instructions
 */

const SPHINX = ["pocketsphinx", "pocketsphinx-en-us", "sox"];
/** The words of every text come from its dictionary. */
const WORDS = "pocketsphinx-en-us";
const USUAL = { threaded: false, instructions: 2.5e9 };

/** @type {readonly CorpusProgram[]} */
export const PROGRAMS = [
  {
    // Generated speech, within the first pass over one utterance.
    ...USUAL,
    name: "pocketsphinx-steady",
    packages: [...SPHINX, "espeak-ng"],
    inputs: ["speech.wav"],
    command: ["pocketsphinx_continuous", "-infile", "speech.wav", "-logfn", "/dev/null"],
    skipInstructions: 2e9,
    instructions: 5e9,
  },
  {
    // A human voice, from the program's start: it loads its model and changes between stages.
    ...USUAL,
    name: "pocketsphinx-read",
    packages: [...SPHINX, "pocketsphinx-testdata"],
    inputs: ["read.wav"],
    command: ["pocketsphinx_continuous", "-infile", "read.wav", "-logfn", "/dev/null"],
    skipInstructions: 0,
    instructions: 7e9,
  },
  {
    ...USUAL,
    name: "bzip2",
    packages: ["bzip2", WORDS],
    inputs: ["words.txt"],
    command: ["bzip2", "-9", "-c", "words.txt"],
    skipInstructions: 2e8,
  },
  {
    ...USUAL,
    name: "xz",
    packages: ["xz-utils", WORDS],
    inputs: ["words.txt"],
    command: ["xz", "-6", "-T1", "-c", "words.txt"],
    skipInstructions: 2e9,
  },
  {
    ...USUAL,
    name: "sqlite3",
    packages: ["sqlite3"],
    inputs: ["orders.db", "totals.sql"],
    command: ["sqlite3", "-readonly", "orders.db", ".read totals.sql"],
    skipInstructions: 5e8,
  },
  {
    ...USUAL,
    name: "glpsol",
    packages: ["glpk-utils"],
    inputs: ["cover.mps"],
    command: ["glpsol", "--freemps", "cover.mps"],
    skipInstructions: 3e9,
  },
  {
    // Counts words in a hash table that needs between 4 and 8 MiB.
    ...USUAL,
    name: "mawk",
    packages: ["mawk", WORDS],
    inputs: ["few-words.txt"],
    command: [
      "mawk",
      "{ for (i = 1; i <= NF; i++) count[$i]++ } END { for (word in count) print word, count[word] }",
      "few-words.txt",
    ],
    skipInstructions: 2e8,
  },
  {
    // The same job, with a table of between 12 and 24 MiB.
    ...USUAL,
    name: "perl",
    packages: ["perl-base", WORDS],
    inputs: ["many-words.txt"],
    command: ["perl", "-ne", "$count{$_}++ for split; END { print scalar keys %count }", "many-words.txt"],
    skipInstructions: 5e8,
  },
  {
    // At this level its window and its tables need just over 12 MiB.
    ...USUAL,
    name: "zstd",
    packages: ["zstd", WORDS],
    inputs: ["long.txt"],
    command: ["zstd", "-9", "--single-thread", "--no-asyncio", "-q", "-c", "long.txt"],
    skipInstructions: 3e8,
  },
  {
    ...USUAL,
    name: "pbzip2",
    threaded: true,
    packages: ["pbzip2", WORDS],
    inputs: ["words.txt"],
    command: ["pbzip2", "-9", "-p4", "-c", "words.txt"],
    skipInstructions: 0,
    instructions: 4e9,
  },
  {
    ...USUAL,
    name: "pigz",
    threaded: true,
    packages: ["pigz", WORDS],
    inputs: ["long.txt"],
    command: ["pigz", "-6", "-p4", "-c", "long.txt"],
    skipInstructions: 0,
  },
];

/** The same on every host, since the environment moves the stack and the locale chooses code. */
export const ENVIRONMENT = { PATH: "/usr/local/bin:/usr/bin:/bin", LC_ALL: "C", PERL_HASH_SEED: "0" };
