// The scalar maps of a diffusion tensor: fractional anisotropy, and mean and radial diffusivity.

/** From three rows of eigenvalues, which are first raised to 0, fills the rows FA, MD and RD of `maps`. */
export function tensorMaps(values: usize, maps: usize, width: i32): void {
  const stride = (<usize>width) << 2;
  const zero = f32x4.splat(0);
  const half = f32x4.splat(0.5);
  for (let column: usize = 0; column < stride; column += 16) {
    for (let at = values + column; at < values + 3 * stride; at += stride) {
      v128.store(at, f32x4.pmax(zero, v128.load(at)));
    }
    const first = v128.load(values + column);
    const second = v128.load(values + column + stride);
    const third = v128.load(values + column + 2 * stride);
    // FA² = ½·Σ(λᵢ − λⱼ)²/Σλ², here with the eigenvalues divided by the first.
    const one = f32x4.splat(1);
    const b = f32x4.div(second, first);
    const c = f32x4.div(third, first);
    const differences = sumOfSquares(f32x4.sub(one, b), f32x4.sub(one, c), f32x4.sub(b, c));
    const fa = f32x4.sqrt(f32x4.div(f32x4.mul(half, differences), sumOfSquares(one, b, c)));
    const across = f32x4.add(second, third);
    v128.store(maps + column, v128.and(f32x4.pmin(fa, one), f32x4.gt(first, zero)));
    v128.store(maps + column + stride, f32x4.div(f32x4.add(first, across), f32x4.splat(3)));
    v128.store(maps + column + 2 * stride, f32x4.mul(across, half));
  }
}

function sumOfSquares(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(f32x4.add(f32x4.mul(a, a), f32x4.mul(b, b)), f32x4.mul(c, c));
}
