// Compiles recorder/ into the user's cache folder, once for each version of Valgrind and of that source.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  renameSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { promisify } from "node:util";
import { makeFolder } from "../../base/files.js";
import { packageFile } from "../../base/package.js";
import { removeScratch, scratchBeside } from "../../base/scratch.js";
import { missingValgrind } from "./valgrind.js";

export const TOOL_NAME = "regionsim";

const INSTALL = "`apt install gcc libc6-dev valgrind` or `dnf install gcc valgrind-devel`";
/** Valgrind's names for the processors that the tool is written for. */
const ARCHITECTURES: Partial<Record<string, string>> = { x64: "amd64", arm64: "arm64" };
/** A tool is a static program with no C library, at an address that Valgrind keeps free for it. */
const COMPILE_FLAGS = [
  "-O2",
  "-fno-pie",
  "-fno-stack-protector",
  "-fno-builtin",
  "-fno-strict-aliasing",
  "-U_FORTIFY_SOURCE",
];
const LINK_FLAGS = [
  "-static",
  "-no-pie",
  "-nodefaultlibs",
  "-nostartfiles",
  "-u",
  "_start",
  "-Wl,--build-id=none",
];

/** The tool cannot be used here. The message says why, and what would help. */
export class NoTool extends Error {}

interface Installation {
  readonly version: string;
  readonly prefix: string;
  readonly architecture: string;
}

const run = promisify(execFile);

/** As a shell would find it. */
function findProgram(name: string): string | undefined {
  const folders = name.includes("/") ? ["."] : (process.env.PATH ?? "").split(delimiter);
  return folders
    .map((folder) => resolve(folder, name))
    .find((path) => existsSync(path) && statSync(path).isFile());
}

function is32Bit(program: string): boolean {
  try {
    const descriptor = openSync(findProgram(program) ?? "", "r");
    const head = Buffer.alloc(5);
    readSync(descriptor, head);
    closeSync(descriptor);
    return head.toString("latin1") === "\x7fELF\x01";
  } catch {
    // Valgrind will say what is wrong with it.
    return false;
  }
}

async function findValgrind(signal?: AbortSignal): Promise<Installation> {
  const path = findProgram("valgrind");
  if (!path || process.platform === "win32") throw missingValgrind();
  const architecture = process.platform === "linux" ? ARCHITECTURES[process.arch] : undefined;
  if (!architecture) throw new NoTool("it needs Linux on x86-64 or 64-bit Arm");
  const { stdout } = await run(path, ["--command-line-only=yes", "--version"], { signal });
  return {
    version: stdout.trim().replace(/[^\w.-]/g, "_"),
    prefix: dirname(dirname(realpathSync(path))),
    architecture,
  };
}

/** Distributions differ in where they put Valgrind's folder of `file`. */
function folderOf(file: string, prefix: string): string {
  const multiarch = `lib/${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-gnu`;
  const folder = ["include", "libexec", multiarch, "lib64", "lib"]
    .map((parent) => join(prefix, parent, "valgrind"))
    .find((each) => existsSync(join(each, file)));
  if (folder) return folder;
  throw new NoTool(`Valgrind's ${file} is not under ${prefix}. Install it with ${INSTALL}`);
}

function cacheFolder(): string {
  const given = process.env.XDG_CACHE_HOME;
  return join(given && isAbsolute(given) ? given : join(homedir(), ".cache"), "regionsim");
}

async function compile(
  valgrind: Installation,
  sources: readonly string[],
  into: string,
  signal?: AbortSignal,
): Promise<void> {
  const { prefix, architecture } = valgrind;
  const platform = `${architecture}-linux`;
  const headers = folderOf("pub_tool_tooliface.h", prefix);
  const libraries = folderOf(`libcoregrind-${platform}.a`, prefix);
  const runtime = folderOf(`vgpreload_core-${platform}.so`, prefix);
  const macros = [
    `VGA_${architecture}`,
    "VGO_linux",
    `VGP_${architecture}_linux`,
    `VGPV_${architecture}_linux_vanilla`,
  ];
  const archives = ["coregrind", "vex", "gcc-sup"]
    .map((name) => join(libraries, `lib${name}-${platform}.a`))
    .filter(existsSync);
  const [compiler, ...words] = (process.env.CC?.trim() || "cc").split(/\s+/);
  const args = [
    ...words,
    ...COMPILE_FLAGS,
    // On Arm, atomic operations would otherwise call into the C library.
    ...(architecture === "arm64" ? ["-mno-outline-atomics"] : []),
    ...macros.map((name) => `-D${name}=1`),
    `-I${headers}`,
    ...sources.filter((file) => file.endsWith(".c")),
    ...LINK_FLAGS,
    "-Wl,-Ttext-segment=0x58000000",
    ...["-Wl,--start-group", ...archives, "-lgcc", "-Wl,--end-group"],
    ...["-o", join(into, `${TOOL_NAME}-${platform}`)],
  ];
  // With TMPDIR, what an interrupted compiler leaves behind is removed with the rest.
  await run(compiler, args, { signal, env: { ...process.env, TMPDIR: into } }).catch((error) => {
    if (signal?.aborted) throw error;
    if (error.code === "ENOENT")
      throw new NoTool(`there is no C compiler (${compiler}). Install one with ${INSTALL}`);
    const lines: string[] = `${error.stderr || error.message}`.trim().split("\n");
    const cause = lines.find((line) => /error|undefined|no space/i.test(line)) ?? lines[0];
    throw new NoTool(`${compiler} failed (${cause}). It needs what ${INSTALL} installs`);
  });
  // Valgrind looks for all its files beside the tool.
  for (const name of readdirSync(runtime)) symlinkSync(join(runtime, name), join(into, name));
}

/** The folder of the tool, for VALGRIND_LIB. Throws NoTool if it cannot be built, or cannot run `program`. */
export async function toolFolder(program: string, signal?: AbortSignal): Promise<string> {
  const valgrind = await findValgrind(signal);
  if (is32Bit(program)) throw new NoTool(`${program} is a 32-bit program`);
  const sources = readdirSync(packageFile("recorder"))
    .filter((name) => /\.[ch]$/.test(name))
    .sort()
    .map((name) => packageFile(`recorder/${name}`));
  const hash = createHash("sha256").update(JSON.stringify(valgrind));
  for (const file of sources) hash.update(readFileSync(file));
  const folder = join(cacheFolder(), `${valgrind.version}-${hash.digest("hex").slice(0, 12)}`);
  if (existsSync(folder)) return folder;

  // The folder appears whole or not at all. Of two builds at once, the first to finish is kept.
  const partial = scratchBeside(folder);
  try {
    await makeFolder(cacheFolder());
    mkdirSync(partial);
    await compile(valgrind, sources, partial, signal);
    renameSync(partial, folder);
  } catch (error) {
    if (error instanceof NoTool || signal?.aborted) throw error;
    if (!existsSync(folder))
      throw new NoTool(`${cacheFolder()} cannot be written. Set XDG_CACHE_HOME to a folder that can`, {
        cause: error,
      });
  } finally {
    removeScratch(partial);
  }
  return folder;
}
