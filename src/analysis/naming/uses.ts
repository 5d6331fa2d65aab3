// A use is some code touching some data. Uses are numbered, so that counting one takes no text.
import { posix } from "node:path";
import { PAGE_BYTES } from "../../base/units.js";
import { type NamedSpan, ProcessNames } from "../../trace/names.js";
import type { Program } from "../../trace/program.js";
import { PageIndex } from "../page-index.js";
import { Segments } from "./segments.js";

export interface Code {
  /** A symbol, or in brackets a page of code that has none. */
  readonly function: string | null;
  readonly file: string | null;
}

export interface Data {
  readonly mapping: string | null;
  /** A data symbol, or a structure of a generated program. */
  readonly variable: string | null;
}

export type Use = Code & Data;

/** Stands for the address of the last fetch, before there has been one. */
export const NO_FETCH = -1;
const UNSEEN = -1;

/** Gives equal values one number. */
class Numbering<Value> {
  readonly values: Value[] = [];
  private readonly numbers = new Map<string, number>();

  numberOf(value: Value): number {
    const key = JSON.stringify(value);
    if (!this.numbers.has(key)) this.numbers.set(key, this.values.push(value) - 1);
    return this.numbers.get(key) as number;
  }
}

/** The uses of any number of processes. Equal names are the same use in all of them. */
export class Uses {
  readonly code = new Numbering<Code>();
  readonly data = new Numbering<Data>();
  private readonly pairs: [code: number, data: number][] = [];
  private readonly index = new PageIndex();

  numberOf(code: number, data: number): number {
    const known = this.index.get(code, data);
    if (known >= 0) return known;
    this.index.add(code, data, this.pairs.length);
    return this.pairs.push([code, data]) - 1;
  }

  named(use: number): Use {
    const [code, data] = this.pairs[use];
    return { ...this.code.values[code], ...this.data.values[data] };
  }

  /** Undefined if nothing in that process has a name. */
  namerOf({ names, structures }: Partial<Program> = {}, process = 0): Namer | undefined {
    const variables = structures?.toSorted(([a], [b]) => a - b);
    const own = variables ? new ProcessNames("", [], [], variables) : names?.().of(process);
    return own && new Namer(this, own);
  }
}

export const hasNames = ({ names, structures }: Program): boolean => (names ?? structures) !== undefined;

/** Turns the addresses of one process into uses. Each is looked up by name only once for its segment. */
export class Namer {
  /** A generated program has structures, but no functions. */
  readonly knowsCode: boolean;
  private readonly codeSegments: Segments;
  private readonly dataSegments: Segments;
  private readonly codeNumbers: Int32Array;
  private readonly dataNumbers: Int32Array;
  private readonly unnamedPages = new PageIndex();
  private readonly unknownCode: number;
  // Most references are made by the same code as the one before, and touch the same data.
  private lastFetch = NO_FETCH;
  private lastCode: number;
  private last = { code: UNSEEN, data: UNSEEN, use: UNSEEN };

  constructor(
    private readonly uses: Uses,
    private readonly names: ProcessNames,
  ) {
    this.knowsCode = names.mappings.length + names.functions.length > 0;
    this.codeSegments = new Segments([...names.mappings, ...names.functions], 4);
    this.dataSegments = new Segments([...names.mappings, ...names.variables], Math.log2(PAGE_BYTES));
    this.codeNumbers = new Int32Array(this.codeSegments.count).fill(UNSEEN);
    this.dataNumbers = new Int32Array(this.dataSegments.count).fill(UNSEEN);
    this.unknownCode = this.lastCode = uses.code.numberOf({ function: null, file: null });
  }

  /** `fetch` is the address of the thread's last fetch. */
  useOf(fetch: number, address: number): number {
    if (fetch !== this.lastFetch) {
      this.lastFetch = fetch;
      this.lastCode = this.codeAt(fetch);
    }
    const { last, lastCode: code } = this;
    const data = this.dataAt(address);
    if (code !== last.code || data !== last.data) {
      last.code = code;
      last.data = data;
      last.use = this.uses.numberOf(code, data);
    }
    return last.use;
  }

  private dataAt(address: number): number {
    const segment = this.dataSegments.at(address);
    if (this.dataNumbers[segment] === UNSEEN) {
      const [mapping = null, variable = null] = [
        this.names.mappingAt(address),
        this.names.variableAt(address),
      ];
      this.dataNumbers[segment] = this.uses.data.numberOf({ mapping, variable });
    }
    return this.dataNumbers[segment];
  }

  private codeAt(address: number): number {
    if (address === NO_FETCH) return this.unknownCode;
    const segment = this.codeSegments.at(address);
    if (this.codeNumbers[segment] !== UNSEEN) return this.codeNumbers[segment];
    const page = Math.floor(address / PAGE_BYTES);
    const known = this.unnamedPages.get(segment, page);
    if (known >= 0) return known;

    const [symbol, file = null] = [this.names.functionAt(address), this.names.mappingAt(address)];
    const name = symbol ?? (file === null ? null : this.placeIn(file, page * PAGE_BYTES));
    const code = this.uses.code.numberOf({ function: name, file });
    if (symbol === undefined && file !== null) this.unnamedPages.add(segment, page, code);
    else this.codeNumbers[segment] = code;
    return code;
  }

  /** Code without a symbol goes by its page, counted from where its file was loaded, and never by a neighbour's name. */
  private placeIn(file: string, address: number): string {
    if (file.startsWith("[")) return `[0x${address.toString(16)}]`;
    const [loadedAt] = this.names.mappings.find(([, , name]) => name === file) as NamedSpan;
    return `[${posix.basename(file)}+0x${(address - loadedAt).toString(16)}]`;
  }
}
