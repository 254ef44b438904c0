// The objective of spook's solvers, written out from its definition with dense rows.
import * as ax from "../src/index.js";
import { dot, randoms, times, transposed } from "./operators.js";

export const SOLVERS = {
  SpookLinSolve: ["l2", false],
  SpookL1: ["l1", false],
  SpookPosL1: ["l1", true],
  SpookPosL2: ["l2", true],
};

export const matrixOf = (height, width, entry) =>
  Array.from({ length: height }, (_, i) => Array.from({ length: width }, (_, j) => entry(i, j)));
export function multiplied(a, b) {
  const columns = transposed(b);
  return a.map((row) => times(columns, row));
}

/** With delays, `wide` is A with each spectrum in its bin. */
export function randomShots(seed, { shots = 40, nw = 5, nt = 0, nq = 6, ng = 0 } = {}) {
  const next = randoms(seed);
  const a = matrixOf(shots, nw, next);
  const delays = nt ? a.map((_, shot) => 3 + (shot % nt)) : undefined;
  const wide = nt
    ? matrixOf(shots, nw * nt, (shot, j) =>
        j % nt === shot % nt ? a[shot][Math.floor(j / nt)] : 0,
      )
    : a;
  const g = ng ? matrixOf(nq, ng, () => 3 * next()) : undefined;
  const truth = matrixOf(wide[0].length, ng || nq, () => (next() < 0.5 ? 0 : 2 * next() - 0.6));
  const b = multiplied(wide, g ? multiplied(truth, transposed(g)) : truth).map((row) =>
    row.map((value) => value + 0.2 * (next() - 0.5)),
  );
  return { a, b, g, delays, wide, sides: [nw, nt || 1, ng || nq] };
}

export function defaultSmoother(size) {
  if (size < 3) return matrixOf(size, size, () => 0);
  const rows = matrixOf(size - 2, size, (i, j) => [1, -2, 1][j - i] ?? 0);
  return multiplied(transposed(rows), rows);
}

/** J at X, and how far X is from meeting its optimality conditions, relative to the gradient at 0. */
export function judge(
  { wide, b, g, sides },
  name,
  x,
  { lsparse, lsmooth, aSmoother, bSmoother, normalize = true },
) {
  const [sparsity, isPositive] = SOLVERS[name];
  const meanSquare = (rows) => dot(rows.flat(), rows.flat()) / rows[0].length;
  const scale = normalize ? Math.sqrt(meanSquare(wide) * (g ? meanSquare(g) : 1)) : 1;
  const rows = matrixOf(wide[0].length, sides[2], (i, j) => x[i * sides[2] + j]);
  const errors = multiplied(wide, g ? multiplied(rows, transposed(g)) : rows).map((row, shot) =>
    row.map((value, q) => value - b[shot][q]),
  );
  const back = (values) =>
    multiplied(transposed(wide), g ? multiplied(values, g) : values)
      .flat()
      .map((value) => (2 * value) / scale);
  const [y, gradient] = [Array.from(x, (value) => scale * value), back(errors)];
  const residue = Math.sqrt(dot(errors.flat(), errors.flat()));
  let objective = residue ** 2;
  const smoothness = [
    [lsmooth[0], aSmoother, sides[1] * sides[2]],
    [lsmooth[2] ?? 0, undefined, sides[2]],
    [lsmooth[1], bSmoother, 1],
  ].map(([weight, given, stride], axis) => {
    const smoother = given ?? defaultSmoother(sides[axis]);
    const image = y.map((_, at) => {
      const own = Math.floor(at / stride) % sides[axis];
      return smoother[own].reduce((sum, value, k) => sum + value * y[at + (k - own) * stride], 0);
    });
    image.forEach((value, at) => (gradient[at] += 2 * weight * value));
    objective += weight * dot(image, y);
    return Math.sqrt(Math.max(0, dot(image, y))) / scale;
  });
  const violations = y.map((value, at) => {
    objective += lsparse * (sparsity === "l1" ? Math.abs(value) : value * value);
    const [slope, kink] =
      sparsity === "l1" ? [gradient[at], lsparse] : [gradient[at] + 2 * lsparse * value, 0];
    if (isPositive && value < 0) return Infinity;
    return value === 0
      ? (isPositive ? -slope : Math.abs(slope)) - kink
      : Math.abs(slope + Math.sign(value) * kink);
  });
  return {
    objective,
    residue,
    smoothness,
    violation: Math.max(0, ...violations) / Math.max(...back(b).map(Math.abs)),
  };
}

export function solverOf(name, { a, b, g, delays }, options) {
  return ax[name].fromShots(a, b, { g, delays, ...options });
}
