import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { expectClose, QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { randoms } from "../../lib/test-support/operators.js";
import { randomProgramme } from "../../lib/test-support/programmes.js";
import {
  judge,
  matrixOf,
  randomShots,
  solverOf,
  SOLVERS,
} from "../../lib/test-support/regression.js";
import { describeWith } from "../support/needs.js";
import { peer } from "../support/programs.js";

const path = scratchFolder();
const python = (name, parameters) => peer("regression", name, parameters);
const rowsOf = ({ data, shape: [height, width] }) =>
  matrixOf(height, width, (i, j) => data[i * width + j]);

describeWith(["python"], "regression against its peers", () => {
  test("the general solver agrees with OSQP, also on what has no solution", async () => {
    const kinds = ["strict", "singular", "linear", "contradictory", "unbounded"];
    const problems = Array.from({ length: 60 }, (_, seed) =>
      randomProgramme(seed, kinds[seed % 5], seed < 50 ? undefined : 60),
    );
    const theirs = python("programmes", { problems });
    // ADMM is slow on linear programmes, so OSQP gives no verdict on the odd one.
    const isOpen = (i) => theirs[i].status === "maximum iterations reached";
    const judged = theirs.filter((_, i) => !isOpen(i));
    expect([judged.length, new Set(judged.map(({ status }) => status)).size]).toEqual([57, 3]);
    for (const [i, problem] of problems.entries()) {
      if (isOpen(i)) continue;
      const ours = await ax.solveQuadraticProgram(problem, {
        ...QUIET,
        eps_abs: 1e-9,
        eps_rel: 1e-9,
        max_iter: 200_000,
        polishing: true,
      });
      expect(ours.status).toBe(theirs[i].status);
      if (ours.converged) expectClose([ours.objective], [theirs[i].objective], 1e-7);
      if (i % 5 === 0) expectClose([...ours.x, ...ours.y], [...theirs[i].x, ...theirs[i].y], 1e-6);
    }
  });

  test("each class, in each mode, reaches FDGI's objective or less", async () => {
    const cases = Object.keys(SOLVERS).flatMap((name, k) =>
      ["raw", "contracted", "ADraw"].flatMap((mode) =>
        [
          [4, 0.2],
          [0, 0.2],
          [0, 0],
        ].map(([ng, alongB]) => {
          const nt = mode === "ADraw" ? 3 : 0;
          return {
            ...randomShots(k, { ng, nt }),
            name,
            mode,
            lsparse: 0.5,
            lsmooth: [0.3, alongB, 0.4].slice(0, nt ? 3 : 2),
          };
        }),
      ),
    );
    const theirs = python("solve", { cases });
    for (const [i, each] of cases.entries()) {
      const { name, lsparse, lsmooth } = each;
      const { x } = await (await solverOf(name, each, { lsparse, lsmooth })).solve();
      const feasible = SOLVERS[name][1] ? theirs[i].map((value) => Math.max(0, value)) : theirs[i];
      const [ours, peers] = [x, feasible].map(
        (values) => judge(each, name, values, each).objective,
      );
      // Both are at the minimum, so they differ by rounding.
      expect(ours).toBeLessThanOrEqual(peers * (1 + 1e-11));
      expectClose(x, theirs[i], 1e-5);
    }
  });

  test("FDGI's saved contractions open", async () => {
    const { a, b, g } = randomShots(1, { ng: 3 });
    const paths = ["plain", "scaled", "bare"].map((name) => path(`${name}.npz`));
    python("save_contractions", { a, b, g, paths });
    for (const [i, map] of [g, g, undefined].entries()) {
      const [ours, theirs] = [
        await ax.contractShots(a, b, { g: map }),
        await ax.readContraction(paths[i]),
      ];
      for (const part of ["ata", "atb", "gtg"])
        expectClose(theirs[part]?.data ?? [], ours[part]?.data ?? [], 1e-9);
    }
  });

  test("velocity-map imaging gives FDGI's spectrum, also from its archive and a factored basis", async () => {
    const [basis, next] = [await ax.computePbasexBasis(10), randoms(1)];
    const spectra = matrixOf(30, 7, (_, bin) => next() * (bin === 0 ? 0.05 : 1));
    const [quadrants, [weights]] = [matrixOf(30, 100, next), matrixOf(1, 100, next)];
    const options = { weights, lsparse: 0.01, lsmooth: [0.1, 0.2] };
    const theirs = python("vmi", {
      folder: path(),
      spectra,
      quadrants,
      g: rowsOf(basis.g),
      radii: [...basis.radii],
      radial: rowsOf(basis.radial),
      ...options,
    });
    for (const vmi of [
      await ax.PhotonFreqResVMI.fromShots(spectra, quadrants, basis, { ...options, alpha: 0.5 }),
      await ax.PhotonFreqResVMI.fromSums(
        await ax.readVmiSums(path("precontracted.npz")),
        theirs.factors,
        { ...options, alpha: 0.5 },
      ),
    ])
      expectClose((await vmi.solve()).intensities.data, theirs.intensities, 1e-8);
  });
});
