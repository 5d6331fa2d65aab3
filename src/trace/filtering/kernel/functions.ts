// Which function an address lies in. A program stays in one for long, so the latest answer is remembered.
import { FUNCTIONS } from "./layout";

const NONE: f64 = -1;

let count: u32 = 0;
let latestStart: f64 = 0;
let latestEnd: f64 = 0;
let latest: f64 = NONE;

export function setFunctionCount(functions: u32): void {
  count = functions;
  latestStart = latestEnd = 0;
}

// @inline
function field(index: u32, offset: u32): f64 {
  return load<f64>(24 * index + offset, FUNCTIONS);
}

function search(address: f64): void {
  let low: u32 = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (field(middle, 8) <= address) low = middle + 1;
    else high = middle;
  }
  const nextStart = low < count ? field(low, 0) : Infinity;
  const isInside = nextStart <= address;
  const previousEnd = low > 0 ? field(low - 1, 8) : -Infinity;
  latestStart = isInside ? max(nextStart, previousEnd) : previousEnd;
  latestEnd = isInside ? field(low, 8) : nextStart;
  latest = isInside ? field(low, 16) : NONE;
}

/** All addresses outside any function have the same answer. */
export function functionAt(address: f64): f64 {
  if (address < latestStart || address >= latestEnd) search(address);
  return latest;
}
