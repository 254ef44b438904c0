// The point nearest to a query, among many, as in the grid search of a model fit.
//
// The nearest point p has the highest score query·p − ½|p|², since that is ½|query|² − ½|query − p|².
// The points are sorted by their first coordinate. The search spreads out from the query's own, and ends
// where that coordinate alone puts a point too far away. The result is exact.
import { multiplyAdd } from "../algebra/fused";

/** Four vectors of four lanes are scored at once. */
const POINTS_PER_BLOCK = 16;
const ROW_BYTES: usize = 4 * POINTS_PER_BLOCK;
/** The byte of a block that holds the first coordinate of its last point. */
const LAST_POINT_AT: usize = ROW_BYTES - 4;

export function pointsPerBlock(): i32 {
  return POINTS_PER_BLOCK;
}

/**
 * A block of points has a row for each of their `rank` coordinates, and then a row of −½|p|².
 * Returns the index of the point with the highest score, and stores that score at the address `bestScore`.
 * Returns −1 if no score is above `minScore`.
 */
export function nearestPoint(
  blocks: usize,
  blockCount: i32,
  rank: i32,
  query: usize,
  minScore: f32,
  bestScore: usize,
): i32 {
  const coordinateBytes = <usize>rank * ROW_BYTES;
  const blockBytes = coordinateBytes + ROW_BYTES;
  const first = load<f32>(query);
  // A point at the query itself would have this score.
  let ceiling: f32 = 0;
  for (let k: usize = 0; k < <usize>rank; k++)
    ceiling += 0.5 * load<f32>(query + (k << 2)) * load<f32>(query + (k << 2));

  // Bisect for the block that holds the query's first coordinate.
  let above = 0;
  for (let width = blockCount; width > 1; width -= width >> 1) {
    const middle = above + (width >> 1);
    above = select(middle, above, load<f32>(blocks + <usize>middle * blockBytes) <= first);
  }
  let below = above - 1;
  let best = minScore;
  let winner = -1;
  while (below >= 0 || above < blockCount) {
    // Take the nearer of the two blocks on either side of those done. A branch would be mispredicted.
    const gapBelow =
      below < 0
        ? <f32>Infinity
        : first - load<f32>(blocks + <usize>below * blockBytes, LAST_POINT_AT);
    const gapAbove =
      above === blockCount ? <f32>Infinity : load<f32>(blocks + <usize>above * blockBytes) - first;
    const goesDown = below >= 0 && !(gapAbove < gapBelow);
    const gap = select(gapBelow, gapAbove, goesDown);
    if (gap > 0 && ceiling - 0.5 * gap * gap < best) break;
    const index = select(below, above, goesDown);
    below -= <i32>goesDown;
    above += <i32>!goesDown;

    let row = blocks + <usize>index * blockBytes;
    const end = row + coordinateBytes;
    let a = v128.load(end);
    let b = v128.load(end, 16);
    let c = v128.load(end, 32);
    let d = v128.load(end, 48);
    for (let at = query; row < end; row += ROW_BYTES, at += 4) {
      const coordinate = v128.load32_splat(at);
      a = multiplyAdd(coordinate, v128.load(row), a);
      b = multiplyAdd(coordinate, v128.load(row, 16), b);
      c = multiplyAdd(coordinate, v128.load(row, 32), c);
      d = multiplyAdd(coordinate, v128.load(row, 48), d);
    }
    let top = f32x4.pmax(f32x4.pmax(a, b), f32x4.pmax(c, d));
    if (!v128.any_true(f32x4.gt(top, f32x4.splat(best)))) continue;
    // Spread the highest score to all lanes, and find the first point that has it.
    top = f32x4.pmax(top, f32x4.shuffle(top, top, 2, 3, 0, 1));
    top = f32x4.pmax(top, f32x4.shuffle(top, top, 1, 0, 3, 2));
    best = f32x4.extract_lane(top, 0);
    const front = i16x8.narrow_i32x4_s(f32x4.eq(a, top), f32x4.eq(b, top));
    const back = i16x8.narrow_i32x4_s(f32x4.eq(c, top), f32x4.eq(d, top));
    winner =
      POINTS_PER_BLOCK * index + (ctz(i8x16.bitmask(i8x16.narrow_i16x8_s(front, back))) & 15);
  }
  store<f32>(bestScore, best);
  return winner;
}
