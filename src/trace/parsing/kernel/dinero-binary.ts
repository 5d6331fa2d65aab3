import { ADDRESS, FETCH, KIND, SIZE } from "./columns";

/**
 * Spreads Dinero's records, which were copied into the address column, over the columns, four at a time.
 * Returns false, with the batch spoilt, unless all were plain accesses. `count` is a multiple of 4.
 */
export function dineroBinary(count: i32): bool {
  const lowWords = i64x2.splat(0xffffffff);
  let highest = i8x16.splat(0);
  for (let index: usize = 0; index < <usize>count; index += 4) {
    const first = v128.load(index << 3, ADDRESS);
    const second = v128.load(index << 3, ADDRESS + 16);
    v128.store(index << 3, v128.and(first, lowWords), ADDRESS);
    v128.store(index << 3, v128.and(second, lowWords), ADDRESS + 16);
    // A record's upper word is its size, its label and a byte of padding.
    const upper = v128.shuffle<u32>(first, second, 1, 3, 5, 7);
    const fields = i8x16.swizzle(upper, i8x16(0, 1, 4, 5, 8, 9, 12, 13, 2, 6, 10, 14, -1, -1, -1, -1));
    v128.store64_lane(index << 1, fields, 0, SIZE);
    v128.store32_lane(index, fields, 2, KIND);
    highest = i8x16.max_u(highest, fields);
  }
  return i32x4.extract_lane(i8x16.gt_u(highest, i8x16.splat(<i8>FETCH)), 2) === 0;
}
