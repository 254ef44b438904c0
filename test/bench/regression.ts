import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { CLI } from "../support/paths.js";
import { peer } from "../support/programs.js";
import {
  BENCH_ENV,
  measurePrograms,
  medianSeconds,
  printRow,
  requireAgreement,
} from "./measure.js";

const SHOTS = 20_000;
const SOLVERS = { "pos-l2": ax.SpookPosL2, "pos-l1": ax.SpookPosL1, l1: ax.SpookL1 };

function matrixOf(
  height: number,
  width: number,
  entry: (row: number, column: number) => number,
): ax.DoubleArray {
  return {
    shape: [height, width],
    data: new Float64Array(height * width).map((_, at) =>
      entry(Math.floor(at / width), at % width),
    ),
  };
}

/** A line that moves with the photon energy and a resonance, seen through a Lorentzian. They are saved in the folder. */
async function simulate(
  folder: string,
  photons: number,
  outputs: number,
): Promise<Record<"a" | "b" | "g", ax.DoubleArray>> {
  const bump = (offset: number, width: number): number => Math.exp(-((offset / width) ** 2));
  const x = matrixOf(
    photons,
    outputs,
    (w, b) =>
      bump((b - w) / outputs - 0.15, 0.015) +
      0.6 * bump(b / outputs - 0.8, 0.03) * bump(w / photons - 0.4, 0.1),
  );
  const g = matrixOf(1.5 * outputs, outputs, (q, b) => 1 / (1 + ((q / 1.5 - b) / 2) ** 2));
  const arrays = { ...ax.simulateLaserShots(x, { g, shots: SHOTS }), g };
  for (const [name, array] of Object.entries(arrays))
    await ax.writeArray(array, join(folder, `${name}.npy`));
  console.log(`${photons} photon bins, ${outputs} output bins`);
  return arrays;
}

function objectiveOf(solver: ax.SpookBase, x: ArrayLike<number>): number {
  const size = solver.scale * solver.sparsity(x);
  const roughness = (["w", "b"] as const).reduce(
    (sum, axis, k) => sum + solver.lsmooth[k] * (solver.scale * solver.smoothness(axis, x)) ** 2,
    0,
  );
  return (
    solver.residue(x) ** 2 +
    solver.lsparse * (solver instanceof ax.SpookPosL2 ? size ** 2 : size) +
    roughness
  );
}

export async function benchRegression(folder: string): Promise<void> {
  const python = <T>(name: string, more: object = {}): T =>
    peer<T>("regression", name, { folder, ...more }, BENCH_ENV);
  const { a, b, g } = await simulate(folder, 100, 200);
  const whole = await ax.contractShots(a, b, { g });
  const numpy = python<{ seconds: number; atb: number[] }>("time_contraction");
  printRow(
    "contraction",
    await medianSeconds(() => ax.contractShots(a, b, { g })),
    "NumPy",
    numpy.seconds,
  );
  requireAgreement(
    "relative difference",
    numpy.atb.reduce(
      (most, value, i) => Math.max(most, Math.abs(whole.atb.data[i] / value - 1)),
      0,
    ),
    1e-10,
  );
  for (const [name, Solver] of Object.entries({ ...SOLVERS, l2: ax.SpookLinSolve })) {
    const files = ["a", "b", "g", "x"].map((each) => join(folder, `${each}.npy`));
    const { seconds, peakMegabytes } = measurePrograms([
      process.execPath,
      CLI,
      "spook",
      files[0],
      files[1],
      "--g",
      files[2],
      "--out",
      files[3],
      "--solver",
      name,
      "--force",
    ]);
    console.log(
      `${name}: ${(await medianSeconds(() => new Solver(whole).solve())).toFixed(2)} s; axonlab spook ${seconds.toFixed(2)} s, ${peakMegabytes.toFixed(0)} MB`,
    );
  }

  // FDGI forms the Kronecker product, which at the full size has 4·10⁸ entries.
  const small = await simulate(folder, 40, 80);
  const contraction = await ax.contractShots(small.a, small.b, { g: small.g });
  for (const Solver of Object.values(SOLVERS)) {
    const theirs = python<{ seconds: number; x: number[] }>("time_solve", { name: Solver.name });
    printRow(
      Solver.name,
      await medianSeconds(() => new Solver(contraction).solve()),
      "FDGI",
      theirs.seconds,
    );
    const solver = new Solver(contraction);
    const feasible = Solver === ax.SpookL1 ? theirs.x : theirs.x.map((value) => Math.max(0, value));
    requireAgreement(
      "our objective over theirs, less 1",
      objectiveOf(solver, (await solver.solve()).x) / objectiveOf(solver, feasible) - 1,
      1e-11,
    );
  }
}
