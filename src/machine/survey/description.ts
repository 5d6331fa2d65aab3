// One description of a real processor. sysfs and each of lscpu's outputs are read into it, and the machine file
// is written from it alone, so that every route follows the same rules.

export interface SurveyedCache {
  /** L1d, L1i, L2 and so on. */
  readonly name: string;
  /** Tells it from the other instances of its level. */
  readonly id: string;
  readonly bytes: number;
  readonly ways?: number;
  readonly lineBytes?: number;
}

export interface SurveyedCpu {
  readonly number: number;
  readonly socket: string;
  /** It need be unique only among the CPUs of one socket that share an L1. */
  readonly core: string;
  /** A level that the CPU lacks is not listed. */
  readonly caches: readonly SurveyedCache[];
}

/** Each figure that Linux gives for the speed of some CPU, in hertz. Any of the lists may be empty. */
export interface Clocks {
  readonly base: readonly number[];
  readonly maximum: readonly number[];
  readonly momentary: readonly number[];
}

export interface ProcessorDescription {
  readonly source: string;
  /** Those that are online. */
  readonly cpus: readonly SurveyedCpu[];
  readonly clocks: Clocks;
  /** Sentences on what had to be guessed. */
  readonly notes: readonly string[];
}

/** Intel's model names end in the base clock, as in `@ 2.20GHz`. NaN for a name that does not. */
export function clockInName(model: string): number {
  return Number(/@\s*(\d+(?:\.\d+)?)\s*GHz/i.exec(model)?.[1]) * 1e9;
}

/** The figures that could be a CPU's speed. Virtual machines give 0 for one that they do not know. */
export function plausibleClocks(hertz: readonly number[]): number[] {
  return hertz.filter((each) => each >= 1e6 && each <= 1e12);
}
