// Which pages were touched in which window of references. The trace's length is not known beforehand, so
// when the windows run out, neighbours are merged and a window becomes twice as long.
import { grown } from "./grown.js";

const WORDS = 2;
const MAX_WINDOWS = 32 * WORDS;

/** ORs each pair of bits, giving 16. */
function mergePairs(word: number): number {
  let merged = 0;
  for (let pair = 0; pair < 16; pair++) if ((word >>> (2 * pair)) & 3) merged |= 1 << pair;
  return merged;
}

export class AccessBits {
  windowReferences = 1;
  /** The windows that have begun. */
  windows = 0;
  private referencesLeft = 0;
  private bits = new Int32Array(0);

  /** Takes the trace's next reference. */
  touch(page: number): void {
    if (this.referencesLeft === 0) this.beginWindow();
    this.referencesLeft--;
    if (WORDS * page >= this.bits.length) this.bits = grown(this.bits, WORDS * (page + 1));
    const window = this.windows - 1;
    this.bits[WORDS * page + (window >>> 5)] |= 1 << window;
  }

  wasTouched(page: number, window: number): boolean {
    return (this.bits[WORDS * page + (window >>> 5)] & (1 << window)) !== 0;
  }

  private beginWindow(): void {
    if (this.windows === MAX_WINDOWS) {
      const { bits } = this;
      for (let at = 0; at < bits.length; at += WORDS) {
        bits[at] = mergePairs(bits[at]) | (mergePairs(bits[at + 1]) << 16);
        bits[at + 1] = 0;
      }
      this.windows /= 2;
      this.windowReferences *= 2;
    }
    this.windows++;
    this.referencesLeft = this.windowReferences;
  }
}
