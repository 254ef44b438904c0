import * as ax from "@axonlab/lib";
import { expect, test } from "@jest/globals";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expectClose, QUIET, rotation } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const c = ax.compartments;
const AXIS = [0.36, -0.48, 0.8];
const STEP = 0.00076;
const ALONE = { ...QUIET, threads: 1 };
const ONE_THREAD = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
const signal = (part, scheme, values) =>
  new ax.MultiCompartmentModel(part).simulate(scheme, values);
const scaled = (rows, strength) => rows.map((row) => row.map((value) => strength * value));

/** A scanner's linear, planar and spherical waveforms, with at most this strength on each axis, in T/m. */
function scannerWaveforms(strength) {
  return ["linear", "planar", "spherical"].map((name) => {
    const text = readFileSync(join(DATA, "gradients", "waveforms", `${name}.txt`), "utf8");
    const rows = text
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.trim().split(/\s+/).map(Number));
    return scaled(rows, strength);
  });
}

/** Whole periods of a cosine along one direction, over as many steps as the scanner's waveforms have. */
function oscillation(periods, strength) {
  return Array.from({ length: 101 }, (_, k) =>
    [0.6, 0, 0.8].map(
      (part) => strength * part * Math.cos((2 * Math.PI * periods * (k + 0.5)) / 101),
    ),
  );
}

/** A b0, then the scanner's waveforms and two oscillations, each in several orientations. */
function turnedWaveforms(turnCount) {
  const waveforms = [...scannerWaveforms(0.07), oscillation(2, 0.1), oscillation(5, 0.3)];
  const turns = Array.from({ length: turnCount }, (_, k) =>
    rotation([Math.sin(k), Math.cos(2 * k), 0.4], 1.1 * k),
  );
  const turned = (rows, turn) =>
    rows.map((row) =>
      [0, 1, 2].map((i) => row.reduce((sum, value, j) => sum + turn[i][j] * value, 0)),
    );
  return [
    scaled(waveforms[0], 0),
    ...waveforms.flatMap((rows) => turns.map((turn) => turned(rows, turn))),
  ];
}

function bySciPy(gradients, cases) {
  return peer(
    "waveform_pores",
    "signals",
    { gradients, step: STEP, diffusivity: 1.7e-9, cases },
    ONE_THREAD,
  );
}

const odiOf = (kappa) => (2 / Math.PI) * Math.atan(1 / kappa);

describeWith(["data", "python"], "pores under waveforms, against a sum over frequencies", () => {
  const cylinder = (diameter) => ({ diameter, axis: AXIS, parallel: 1.2e-3 });
  const inSi = ({ diameter, length, scale, parallel, odi, ...others }) => ({
    ...others,
    ...(diameter && { diameter: 1e-6 * diameter }),
    ...(length && { length: 1e-6 * length }),
    ...(scale && { scale: 1e-6 * scale }),
    ...(parallel && { parallel: 1e-6 * parallel }),
    ...(odi && { kappa: 1 / Math.tan((Math.PI * odi) / 2) }),
  });

  test("each pore agrees, alone, dispersed and in a distribution of sizes", () => {
    const gradients = turnedWaveforms(2);
    const scheme = ax.AcquisitionScheme.fromWaveforms(gradients, { timeStep: STEP });
    const cases = [
      ...[3, 9, 20].flatMap((diameter) => [
        ["sphere", c.sphere(), { diameter }],
        ["cylinder", c.cylinder(), cylinder(diameter)],
      ]),
      ["cappedCylinder", c.cappedCylinder(), { diameter: 7, length: 18, axis: AXIS }],
      ["cylinder", c.watson(c.cylinder()), { ...cylinder(10), odi: odiOf(8) }],
      ["cylinder", c.gamma(c.cylinder()), { shape: 6, scale: 0.4, axis: AXIS, parallel: 1.2e-3 }],
    ];
    const expected = bySciPy(
      gradients,
      cases.map(([kind, , values]) => ({ kind, ...inSi(values) })),
    );
    cases.forEach(([, part, values], k) =>
      expectClose(signal(part, scheme, values), expected[k], 1e-5),
    );
  });

  test("planes agree under linear waveforms", () => {
    const gradients = [scannerWaveforms(0.07)[0], oscillation(3, 0.2)];
    const scheme = ax.AcquisitionScheme.fromWaveforms(gradients, { timeStep: STEP });
    const [expected] = bySciPy(gradients, [{ kind: "plane", diameter: 8e-6 }]);
    expectClose(signal(c.plane(), scheme, { diameter: 8 }), expected, 1e-5);
  });

  test("a fit finds dispersed cylinders and spheres in those signals", async () => {
    const gradients = turnedWaveforms(8);
    const scheme = ax.AcquisitionScheme.fromWaveforms(gradients, { timeStep: STEP });
    const [axons, cells] = bySciPy(gradients, [
      { kind: "cylinder", ...inSi({ ...cylinder(6), odi: 0.2 }) },
      { kind: "sphere", diameter: 13e-6 },
    ]);
    const data = Float32Array.from(axons, (value, i) => 0.7 * value + 0.3 * cells[i]);
    const scan = new ax.Dwi(new ax.Volume(data, { shape: [1, 1, 1, data.length] }), scheme);
    const model = new ax.MultiCompartmentModel({
      axons: c.watson(c.cylinder()),
      cells: c.sphere(),
    });
    const found = (await model.fit(scan, ALONE)).at(0, 0, 0);
    const truth = {
      "axons.fraction": 0.7,
      "axons.odi": 0.2,
      "axons.diameter": 6,
      "axons.parallel": 1.2e-3,
      "cells.diameter": 13,
    };
    for (const [name, value] of Object.entries(truth))
      expect(found[name] / value).toBeCloseTo(1, 2);
  });
});

describeWith(["data", "dmipyFit"], "pores under waveforms, against dmipy-fit", () => {
  const diameters = [4, 9, 16];
  const inMetres = diameters.map((diameter) => 1e-6 * diameter);

  test("spheres agree under a scanner's waveforms", () => {
    const waveforms = scannerWaveforms(0.07);
    // The peer's sum over time has an error that falls as the square of the step, so it gets each sample eight times over.
    const gradients = waveforms.map((rows) => rows.flatMap((row) => new Array(8).fill(row)));
    const given = { gradients, step: STEP / 8, diameters: inMetres };
    const expected = peer("newer_dmipy", "sphere_signals", given, ONE_THREAD);
    const scheme = ax.AcquisitionScheme.fromWaveforms(waveforms, { timeStep: STEP });
    diameters.forEach((diameter, k) =>
      expectClose(signal(c.sphere(), scheme, { diameter }), expected[k], 1e-4),
    );
  });

  test("spheres and cylinders agree under its oscillating gradients", () => {
    const given = {
      bvalues: [0, 3e8, 6e8],
      directions: [
        [1, 0, 0],
        [1, 0, 0],
        [0, 0.6, 0.8],
      ],
      frequency: 50,
      duration: 0.04,
      diameters: inMetres,
      axis: AXIS,
      parallel: 1.2e-9,
    };
    const expected = peer("newer_dmipy", "oscillating_signals", given, ONE_THREAD);
    const scheme = ax.AcquisitionScheme.fromWaveforms(expected.gradients, {
      timeStep: expected.step,
    });
    diameters.forEach((diameter, k) => {
      const values = { diameter, axis: AXIS, parallel: 1.2e-3 };
      expectClose(signal(c.sphere(), scheme, { diameter }), expected.sphere[k], 1e-4);
      expectClose(signal(c.cylinder(), scheme, values), expected.cylinder[k], 1e-4);
    });
  });
});
