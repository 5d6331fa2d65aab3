/** Where in the user's input something is wrong. */
export interface Location {
  readonly file?: string;
  readonly line?: number;
  /** Bytes from the start of the decompressed data. */
  readonly offset?: number;
}

function describeLocation({ file, line, offset }: Location): string {
  if (file === undefined) return "";
  if (line !== undefined) return `${file}:${line}: `;
  return offset === undefined ? `${file}: ` : `${file}: byte ${offset}: `;
}

const INPUT_ERROR = Symbol.for("regionsim.InputError");

/** A fault in what the user gave, not in the program. The command exits with 2. */
export class InputError extends Error {
  override readonly name: string = "InputError";

  /** `problem` and `remedy` are each a sentence without its full stop. */
  constructor(
    readonly problem: string,
    readonly remedy: string,
    readonly location: Location = {},
  ) {
    super(`${describeLocation(location)}${problem}. ${remedy}.`);
    Object.defineProperty(this, INPUT_ERROR, { value: true });
  }

  /** @internal The command has a copy of this class, and a user's module throws the library's. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass keeps the ordinary test.
    if (this !== InputError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === "object" && value !== null && INPUT_ERROR in value;
  }
}

const FILE_FAULTS: Record<string, [problem: string, remedy: string]> = {
  ENOENT: ["no such file or folder", "Check the path"],
  ENOTDIR: ["part of the path is not a folder", "Check the path"],
  ENAMETOOLONG: ["the name is too long", "Check the path"],
  ELOOP: ["its links go round in a circle", "Check the path"],
  EISDIR: ["this is a folder", "Name a file"],
  EACCES: ["permission denied", "Check who may read or write it"],
  EPERM: ["permission denied", "Check who may read or write it"],
  EROFS: ["the file system is read-only", "Choose another place"],
  EMFILE: ["too many open files", "Raise the limit with `ulimit -n`"],
};

const FULL_DISK = ["ENOSPC", "EDQUOT", "EFBIG"];

/** Names the file in a system error, and makes it an InputError if the input is at fault. */
export function explainFileError(error: unknown, file: string): unknown {
  const code = (error as NodeJS.ErrnoException | undefined)?.code ?? "";
  if (FULL_DISK.includes(code)) {
    return new Error(`${file}: there is no room to write it (${code}). Free some space.`, { cause: error });
  }
  const fault = FILE_FAULTS[code];
  return fault ? new InputError(...fault, { file }) : error;
}

/** Node reserves 10 GiB of address space for each WebAssembly memory, which `ulimit -v` may forbid. */
export function lacksAddressSpace(error: unknown): boolean {
  return error instanceof Error && /^WebAssembly\..*out of memory/i.test(error.message);
}

/** What to tell the user, who can do nothing with the words of a few of Node's errors. */
export function messageOf(error: Error): string {
  if (error.name === "AbortError") return "interrupted";
  if (!lacksAddressSpace(error)) return error.message;
  return "there is too little address space for WebAssembly. Lift `ulimit -v`, or set NODE_OPTIONS=--disable-wasm-trap-handler.";
}
