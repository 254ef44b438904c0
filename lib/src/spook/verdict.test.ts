import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../test-support/helpers.js";
import { listening } from "../../test-support/listening.js";
import * as ax from "../index.js";

const EYE = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const B = [4, 8, 12];
const FAINT = { lsparse: 0.01, lsmooth: 0 };

test.each([
  ["SpookPosL1", EYE, B, { lsparse: 1e6 }, /X is all 0.*Lower lsparse/],
  ["SpookPosL2", EYE, [-4, -8, -12], FAINT, /only a negative X/],
  ["SpookLinSolve", EYE, B, { lsparse: 1e6 }, /explains only.*lower lsparse/],
  ["SpookLinSolve", [[1], [1], [1], [1]], [1, -1, 1, -0.9], FAINT, /same order/],
  ["SpookBase", [[1, 2, 3]], [5], {}, /1 shot cannot determine 3 unknowns/],
  ["SpookLinSolve", EYE, B, { ...FAINT, bSmoother: [[1]] }, /bSmoother has no effect/],
  [
    "SpookL1",
    EYE,
    B,
    { osqp: { polishing: false }, maxIterations: 2 },
    /after 2 iterations.*Raise maxIterations/,
  ],
])("%s on %j and %j with %j gives one warning", async (name, a, b, options, message) => {
  const solver = await ax[name].fromShots(a, b, options);
  const { warnings } = await listening((heard) => solver.solve(heard));
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

test("a sound fit is quiet, and so are the poor ends of an L-curve", async () => {
  const solver = await ax.SpookPosL1.fromShots(EYE, B, FAINT);
  const { warnings } = await listening(async (heard) => {
    await solver.solve(heard);
    await ax.traceLCurve(solver, { lsparse: [0.01, 1, 1e6], ...heard });
  });
  expect(warnings).toEqual([]);
});

test("a subclass's smoother is the one minimised", async () => {
  class Ridged extends ax.SpookLinSolve {
    strength = 3;
    smoother(axis) {
      if (axis !== "w") return super.smoother(axis);
      const rows = Uint32Array.of(0, 1, 2);
      return {
        shape: [3, 3],
        rows,
        columns: rows,
        values: new Float64Array(3).fill(this.strength),
      };
    }
  }
  const solver = await Ridged.fromShots(EYE, B, { lsparse: 0, lsmooth: 1, normalize: false });
  expectClose((await solver.solve()).x, [1, 2, 3], 1e-9);
});

test("a smoother that builds on the usual one is the same whenever it is asked for", async () => {
  class Doubled extends ax.SpookLinSolve {
    smoother(axis) {
      const usual = super.smoother(axis);
      return { ...usual, values: usual.values.map((value) => 2 * value) };
    }
  }
  const solver = await Doubled.fromShots(EYE, [0, 1, 0]);
  const doubled = ax.laplacianSquare(3).values.map((value) => 2 * value);
  expectClose(solver.smoother("w").values, doubled, 0);
  await solver.solve();
  expectClose(solver.smoother("w").values, doubled, 0);
});

test("a subclass's bad smoother stops every solve, and no getter asks for it", async () => {
  class Concave extends ax.SpookLinSolve {
    smoother(axis) {
      return axis === "w" ? ax.laplacian(3) : super.smoother(axis);
    }
  }
  const solver = await Concave.fromShots(EYE, B);
  expect(solver.scale).toBe(1);
  await expectRefusal(() => solver.solve(), "not-convex", /smoother\("w"\)/);
  await expectRefusal(() => solver.solve(), "not-convex", /smoother\("w"\)/);
});

test("cross-validation scores the solutions of a subclass's own solve", async () => {
  class Idle extends ax.SpookLinSolve {
    async solve(options) {
      const solution = await super.solve(options);
      solution.x.fill(0);
      return solution;
    }
  }
  const validation = await ax.XValidation.fromShots(Idle, [[1], [1]], [3, 4], { folds: 2 });
  expectClose((await validation.foldResiduals([{ lsparse: 0.1 }]))[0], [3, 4], 1e-12);
});
