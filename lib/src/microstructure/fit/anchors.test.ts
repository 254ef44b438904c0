import { expect, test } from "@jest/globals";
import { Matrix, inverse } from "ml-matrix";
import { expectClose } from "../../../test-support/helpers.js";
import { RandomStream } from "../../core/random.js";
import { Workspace } from "../../parallel/workspace.js";
import { laneOf, LANES } from "./anchors.js";

const RANK = 8;
const VARIABLES = 3;
const DAMPING = 1e-2;
const DISTRUST = 0.15;

test("a candidate is the end of a damped step within the cube, and the cheapest that is not struck off wins", () => {
  const random = new RandomStream(1);
  const draw = (length) => Float64Array.from({ length }, () => random.uniform());
  const data = draw(RANK);
  const anchors = Array.from({ length: 2 * LANES }, () => ({
    signal: draw(RANK),
    jacobian: Array.from({ length: VARIABLES }, () => draw(RANK)),
    position: [...draw(VARIABLES)],
  }));
  const expected = anchors.map(({ signal, jacobian, position }) => {
    const transposed = new Matrix(jacobian);
    const residuals = Matrix.columnVector(data.map((value, k) => value - signal[k]));
    const covariance = inverse(
      transposed.mmul(transposed.transpose()).add(Matrix.eye(VARIABLES).mul(DAMPING)),
    );
    const gradient = transposed.mmul(residuals);
    const step = covariance.mmul(gradient);
    let cost = residuals.dot(residuals) - gradient.dot(step) * (1 - DISTRUST * step.dot(step));
    const end = position.map((start, i) => {
      const target = start + step.get(i, 0);
      const inside = Math.max(0, Math.min(1, target));
      cost += (target - inside) ** 2 / covariance.get(i, i);
      return inside;
    });
    return [cost, ...end];
  });
  expect(expected.some(([, ...end]) => end.includes(0) || end.includes(1))).toBe(true);

  const workspace = new Workspace(8);
  const { kernels } = workspace;
  const lanes = anchors.map(({ signal, jacobian, position }) => laneOf(signal, jacobian, position));
  const blocks = [lanes.slice(0, LANES), lanes.slice(LANES)].flatMap((block) =>
    block[0].flatMap((_, k) => block.map((lane) => lane[k])),
  );
  const candidates = workspace.floats(anchors.length * (1 + VARIABLES));
  kernels.stepFromAnchors(
    workspace.matrix(blocks).byteOffset,
    2,
    RANK,
    VARIABLES,
    workspace.matrix(data).byteOffset,
    candidates.byteOffset,
    workspace.floats(kernels.anchorScratchLength(RANK, VARIABLES)).byteOffset,
  );
  const found = expected.map((row, i) =>
    row.map((_, k) => candidates[(Math.floor(i / LANES) * row.length + k) * LANES + (i % LANES)]),
  );
  expectClose(found.flat(), expected.flat(), 1e-4);

  // Striking off each winner in turn gives them all in the order of their costs, and then none.
  const point = workspace.floats(VARIABLES).fill(-1);
  const winners = [...anchors, undefined].map(() => {
    const winner = kernels.cheapestCandidate(
      candidates.byteOffset,
      2,
      VARIABLES,
      point.byteOffset,
      1e-8,
    );
    if (winner >= 0) point.set(found[winner].slice(1));
    return winner;
  });
  expect(winners).toEqual([
    ...[...anchors.keys()].sort((a, b) => expected[a][0] - expected[b][0]),
    -1,
  ]);
});
