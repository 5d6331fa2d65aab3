const DIGITS = Buffer.from("0123456789abcdef");

/** Builds lines as bytes, since a string for each record would take most of a conversion's time. */
export class TextBuffer {
  private bytes = Buffer.allocUnsafe(0);
  length = 0;

  /** Makes room for what the other methods will add. */
  reserve(bytes: number): void {
    if (this.length + bytes <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + bytes));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  /** Hands over what has been added. */
  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.bytes = Buffer.allocUnsafe(this.bytes.length);
    this.length = 0;
    return taken;
  }

  /** `text` has a character for each byte. */
  add(text: string): void {
    for (let at = 0; at < text.length; at++) this.bytes[this.length++] = text.charCodeAt(at);
  }

  addDecimal(value: number): void {
    if (value >= 10) this.addDecimal(Math.floor(value / 10));
    this.bytes[this.length++] = DIGITS[value % 10];
  }

  /** `minDigits` is at most 8. */
  addHex(low: number, high = 0, minDigits = 1): void {
    if (high !== 0) this.addHex(high);
    const digits = high !== 0 ? 8 : Math.max(minDigits, 8 - (Math.clz32(low) >> 2));
    for (let shift = 4 * (digits - 1); shift >= 0; shift -= 4) {
      this.bytes[this.length++] = DIGITS[(low >>> shift) & 15];
    }
  }
}
