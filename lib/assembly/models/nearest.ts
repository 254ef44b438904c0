// The nearest of many points, exactly. They are sorted by their first coordinate, so the search spreads
// out from the query's own and ends where that coordinate alone is too far.
import { multiplyAdd } from "../algebra/fused";

/**
 * A block holds 16 points: a row for each of `rank` coordinates, and a row of −½ their squared lengths.
 * Returns the index of the point p with the highest query·p − ½|p|², and stores that score in `highest`.
 * Returns −1 if none is above `floor`.
 */
export function nearestPoint(
  blocks: usize,
  blockCount: i32,
  rank: i32,
  query: usize,
  floor: f32,
  highest: usize,
): i32 {
  const rowBytes = (<usize>rank) << 6;
  const blockBytes = rowBytes + 64;
  const first = load<f32>(query);
  let ceiling: f32 = 0;
  for (let k: usize = 0; k < <usize>rank; k++)
    ceiling += 0.5 * load<f32>(query + (k << 2)) * load<f32>(query + (k << 2));

  let above = 0;
  for (let width = blockCount; width > 1; width -= width >> 1) {
    const middle = above + (width >> 1);
    above = select(middle, above, load<f32>(blocks + <usize>middle * blockBytes) <= first);
  }
  let below = above - 1;
  let best = floor;
  let winner = -1;
  while (below >= 0 || above < blockCount) {
    const gapBelow =
      below < 0 ? <f32>Infinity : first - load<f32>(blocks + <usize>below * blockBytes, 60);
    const gapAbove =
      above === blockCount ? <f32>Infinity : load<f32>(blocks + <usize>above * blockBytes) - first;
    const goesDown = below >= 0 && !(gapAbove < gapBelow);
    const gap = select(gapBelow, gapAbove, goesDown);
    if (gap > 0 && ceiling - 0.5 * gap * gap < best) break;
    const index = select(below, above, goesDown);
    below -= <i32>goesDown;
    above += <i32>!goesDown;

    let row = blocks + <usize>index * blockBytes;
    const end = row + rowBytes;
    let a = v128.load(end);
    let b = v128.load(end, 16);
    let c = v128.load(end, 32);
    let d = v128.load(end, 48);
    for (let at = query; row < end; row += 64, at += 4) {
      const coordinate = v128.load32_splat(at);
      a = multiplyAdd(coordinate, v128.load(row), a);
      b = multiplyAdd(coordinate, v128.load(row, 16), b);
      c = multiplyAdd(coordinate, v128.load(row, 32), c);
      d = multiplyAdd(coordinate, v128.load(row, 48), d);
    }
    let top = f32x4.pmax(f32x4.pmax(a, b), f32x4.pmax(c, d));
    if (!v128.any_true(f32x4.gt(top, f32x4.splat(best)))) continue;
    top = f32x4.pmax(top, f32x4.shuffle(top, top, 2, 3, 0, 1));
    top = f32x4.pmax(top, f32x4.shuffle(top, top, 1, 0, 3, 2));
    best = f32x4.extract_lane(top, 0);
    const front = i16x8.narrow_i32x4_s(f32x4.eq(a, top), f32x4.eq(b, top));
    const back = i16x8.narrow_i32x4_s(f32x4.eq(c, top), f32x4.eq(d, top));
    winner = 16 * index + (ctz(i8x16.bitmask(i8x16.narrow_i16x8_s(front, back))) & 15);
  }
  store<f32>(highest, best);
  return winner;
}
