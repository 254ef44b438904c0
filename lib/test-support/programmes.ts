import { randoms, times, transposed } from "./operators.js";
import { matrixOf, multiplied } from "./regression.js";

/** Open bounds are ±1e30, which JSON can carry. */
export function randomProgramme(seed, kind = "strict", size = 3 + (seed % 14)) {
  const next = randoms(seed);
  const number = () => 2 * next() - 1;
  const sparse = (height) => matrixOf(height, size, () => (next() < 0.4 ? number() : 0));
  const root = sparse(kind === "strict" ? size : size >> 1);
  const P = multiplied(transposed(root), root).map((row, i) =>
    row.map((value, j) =>
      kind === "linear" ? 0 : value + (kind === "strict" && i === j ? 0.1 : 0),
    ),
  );
  const q = Array.from({ length: size }, () => 3 * number());
  const general = sparse(size).map((row, i) =>
    row.map((value, j) => 10 ** ((i % 3) - 1) * (value + (i === j ? 2 : 0))),
  );
  const A = [...general, ...matrixOf(size, size, (i, j) => Number(i === j))];
  const inside = times(A, q.map(number));
  const l = inside.map((value, i) =>
    i >= size ? -3 : i % 5 === 1 ? value : i % 5 === 2 ? -1e30 : value - next(),
  );
  const u = inside.map((value, i) =>
    i >= size ? 3 : i % 5 === 1 ? value : i % 5 === 3 ? 1e30 : value + next(),
  );
  if (kind === "contradictory")
    return {
      P,
      q,
      A: [...A, A[0].map((value, j) => value + A[1][j])],
      l: [...l, u[0] + u[1] + 0.5],
      u: [...u, 1e30],
    };
  if (kind !== "unbounded") return { P, q, A, l, u };
  const padded = (rows) => rows.map((row) => [...row, 0]);
  return {
    P: padded([...P, q.map(() => 0)]),
    q: [...q, -1],
    A: [...padded(A), [...q.map(number), 1]],
    l: [...l, 0],
    u: [...u, 1e30],
  };
}
