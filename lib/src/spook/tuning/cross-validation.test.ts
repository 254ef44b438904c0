import { expect, test } from "@jest/globals";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, expectRefusal, QUIET, sameBytes } from "../../../test-support/helpers.js";
import { judge, matrixOf, randomShots } from "../../../test-support/regression.js";
import * as ax from "../../index.js";

const shots = randomShots(1, { shots: 42, ng: 4 });
const partOf = (keep) => ({
  ...shots,
  wide: shots.a.filter((_, i) => keep(i)),
  b: shots.b.filter((_, i) => keep(i)),
});
const sides = [0, 1, 2].map((fold) => ({
  train: partOf((i) => i % 3 !== fold),
  validation: partOf((i) => i % 3 === fold),
}));
const contract = ({ wide, b, g }) => ax.contractShots(wide, b, { g });

test.each(["validation", "train"])(
  "residuals on %s are those of the raw shots, with a G that is not of unit scale",
  async (on) => {
    const folds = await Promise.all(
      sides.map(async ({ train, validation }) => ({
        train: await contract(train),
        validation: (await contract(validation)).with({ gtg: undefined }),
      })),
    );
    const validation = new ax.XValidation(ax.SpookPosL1, folds);
    const lambdas = { lsparse: 0.3, lsmooth: [0.2, 0.05] };
    const expected = (await validation.fit(lambdas)).map(
      ({ x }, fold) => judge(sides[fold][on], "SpookPosL1", x, lambdas).residue,
    );
    expectClose((await validation.foldResiduals([lambdas], { on }))[0], expected, 1e-6);
    expectClose(
      await validation.residuals([[0.3, 0.2, 0.05]], { on }),
      [Math.hypot(...expected) / Math.sqrt(3)],
      1e-6,
    );
  },
);

test("folds from shots take turns, and their training sets weigh as all shots do", async () => {
  const validation = await ax.XValidation.fromShots(
    ax.SpookL1,
    shots.a.values(),
    shots.b.values(),
    { g: shots.g, folds: 3 },
  );
  for (const [fold, solver] of validation.solvers.entries())
    expectClose(
      solver.contraction.atb.data,
      (await contract(sides[fold].train)).atb.data.map((value) => 1.5 * value),
      1e-9,
    );
  await expectRefusal(
    () => ax.XValidation.fromShots(ax.SpookL1, [[1], [2]], [1, 2]),
    "invalid-option",
    /5 folds, but only 2 shots/,
  );
  await expectRefusal(
    () => validation.search({ lsparse: [1, -1] }),
    "invalid-option",
    /lsparse is -1/,
  );
  await expectRefusal(() => new ax.XValidation("SpookL1", []), "invalid-argument", /class/);
});

test("a search finds weights that bring X nearer the truth than the ends of the grid do", async () => {
  const truth = matrixOf(24, 12, (w, b) => Math.exp(-(((w - 12) / 3) ** 2) - ((b - 5) / 2) ** 2));
  const { a, b } = ax.simulateLaserShots(truth, { shots: 300, noise: 0.5 });
  const validation = await ax.XValidation.fromShots(ax.SpookPosL2, a, b, { folds: 3 });
  const grid = { lsparse: [1e-4, 1], lsmooth: [1e-5, 1e-3, 0.1, 10, 1000] };
  const [one, three] = [
    await validation.search(grid, { threads: 1 }),
    await validation.search(grid, { threads: 3 }),
  ];
  expect(sameBytes(one.residuals.data, three.residuals.data)).toBe(true);
  const errorOf = ({ x }) => Math.hypot(...truth.flat().map((value, i) => value - x[i]));
  for (const lsmooth of [1e-5, 1000])
    expect(errorOf(one.solution)).toBeLessThan(
      0.7 * errorOf(await validation.whole.solve({ ...QUIET, lsmooth: [lsmooth, lsmooth] })),
    );
  expect((await drawn(one)).text).toContain(`The ring marks the best: lsparse ${one.best.lsparse}`);
  const warnings = [];
  await validation.search(
    { lsmooth: [10, 100, 1000] },
    { onWarning: (text) => warnings.push(text) },
  );
  expect(warnings).toEqual([expect.stringMatching(/lsmooth, 10, is at the edge/)]);
});
