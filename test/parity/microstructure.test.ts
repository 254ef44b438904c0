import * as ax from "@axonlab/lib";
import { expect, test } from "@jest/globals";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  expectClose,
  largestDifference,
  QUIET,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import {
  DMIPY_MODELS,
  dmipyTable,
  fitWithAmico,
  fitWithDmipy,
  residualRatios,
  rmsDifference,
} from "../support/microstructure.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const c = ax.compartments;
const path = scratchFolder();
const file = (...names) => join(DATA, "multishell", ...names);

function rowsOf(name) {
  const lines = readFileSync(name, "utf8").trim().split("\n");
  return lines
    .filter((line) => !/^[%V]/.test(line))
    .map((line) => line.trim().split(/\s+/).map(Number));
}

function scanOf(frames, scheme) {
  return new ax.Dwi(
    new ax.Volume(Float32Array.from(frames.flat()), {
      shape: [frames[0].length, 1, 1, frames.length],
    }),
    scheme,
  );
}

const SCANS = {
  hcp_patch: async () =>
    new ax.Dwi(
      await ax.readVolume(file("hcp_patch", "small_NODDIx_HCP.hdr"), QUIET),
      await ax.readCaminoScheme(file("hcp_patch", "HCP_scheme.txt")),
    ),
  isbi2015: async () =>
    scanOf(
      rowsOf(file("isbi2015", "genu.txt")),
      await ax.readCaminoScheme(file("isbi2015", "isbi_schemefile.txt")),
    ),
  async camino() {
    const voxels = ["D1_7", "D2_0"].flatMap((name) =>
      rowsOf(file("camino", `data_camino_${name}.txt`)),
    );
    return scanOf(
      voxels[0].map((_, frame) => voxels.map((row) => row[frame])),
      await ax.readCaminoScheme(file("camino", "schemefile_hcp_wu_minn.scheme1")),
    );
  },
};

describeWith(["dmipy"], "signals against dmipy", () => {
  const scheme = ax.simulateScheme().withTimings({ pulseDuration: 0.008, pulseSeparation: 0.03 });
  const [mu, axis] = [
    [1, 0.5],
    [Math.sin(1) * Math.cos(0.5), Math.sin(1) * Math.sin(0.5), Math.cos(1)],
  ];
  const [SHORT, LONG] = [{ approximation: "callaghan" }, { approximation: "soderman" }];
  const along = [
    { axis, parallel: 1.7e-3 },
    { mu, lambda_par: 1.7e-9 },
  ];
  const size = [{ diameter: 14 }, { diameter: 14e-6 }];
  const across = [{ perpendicular: 0.5e-3 }, { lambda_perp: 0.5e-9 }];
  const both = (...pairs) =>
    [0, 1].map((side) => Object.assign({}, ...pairs.map((pair) => pair[side])));
  const theirSignals = (cases) =>
    peer("dmipy_models", "signals", { table: dmipyTable(scheme), cases });
  const ourSignal = (compartment, values) =>
    new ax.MultiCompartmentModel(compartment).simulate(scheme, values);

  test("every compartment agrees", () => {
    const cases = [
      [c.dot(), "S1Dot", both()],
      [c.ball(), "G1Ball", [{ diffusivity: 1e-3 }, { lambda_iso: 1e-9 }]],
      [c.stick(), "C1Stick", along],
      [c.zeppelin(), "G2Zeppelin", both(along, across)],
      [
        c.temporalZeppelin(),
        "G3TemporalZeppelin",
        both(along, [
          { perpendicular: 0.4e-3, disorder: 2 },
          { lambda_inf: 0.4e-9, A: 2e-12 },
        ]),
      ],
      [c.cylinder(LONG), "C2CylinderStejskalTannerApproximation", both(along, size)],
      [c.cylinder(SHORT), "C3CylinderCallaghanApproximation", both(along, size)],
      [c.cylinder(), "C4CylinderGaussianPhaseApproximation", both(along, size)],
      [c.sphere(LONG), "S2SphereStejskalTannerApproximation", size],
      [c.sphere(), "S4SphereGaussianPhaseApproximation", size],
      [c.plane(LONG), "P2PlaneStejskalTannerApproximation", size],
      [c.plane(SHORT), "P3PlaneCallaghanApproximation", size],
    ];
    const theirs = theirSignals(cases.map(([, name, values]) => [name, values[1]]));
    const gaps = cases.map(([compartment, name, values], i) => [
      name,
      largestDifference(ourSignal(compartment, values[0]), theirs[i]),
    ]);
    expect(gaps.filter(([, gap]) => !(gap < 1e-6))).toEqual([]);
  });

  test("capped cylinders agree on the half of the sphere where dmipy attenuates along the axis", () => {
    const [theirs] = theirSignals([
      ["CC2CappedCylinderStejskalTannerApproximation", { mu, diameter: 9e-6, length: 15e-6 }],
    ]);
    const ours = ourSignal(c.cappedCylinder(LONG), { axis, diameter: 9, length: 15 });
    const half = [...ours.keys()].filter(
      (i) => scheme.direction(i).reduce((sum, part, k) => sum + part * axis[k], 0) > 0,
    );
    expect(half.length).toBeGreaterThan(20);
    expectClose(
      half.map((i) => ours[i]),
      half.map((i) => theirs[i]),
      1e-6,
    );
  });

  test("distributions agree within dmipy's truncation, 1% of S0", () => {
    // With ψ = 0, dmipy's Bingham distribution around x fans towards y.
    const [watson, bingham, gamma] = theirSignals([
      [
        "SD1WatsonDistributed",
        { SD1Watson_1_mu: mu, SD1Watson_1_odi: 0.2, C1Stick_1_lambda_par: 1.7e-9 },
        "C1Stick",
      ],
      [
        "SD2BinghamDistributed",
        {
          SD2Bingham_1_mu: [Math.PI / 2, 0],
          SD2Bingham_1_psi: 0,
          SD2Bingham_1_odi: 0.1,
          SD2Bingham_1_beta_fraction: 0.7,
          C1Stick_1_lambda_par: 1.7e-9,
        },
        "C1Stick",
      ],
      [
        "DD1GammaDistributed",
        {
          DD1Gamma_1_alpha: 4,
          DD1Gamma_1_beta: 0.8e-6,
          C4CylinderGaussianPhaseApproximation_1_mu: mu,
          C4CylinderGaussianPhaseApproximation_1_lambda_par: 1.7e-9,
        },
        "C4CylinderGaussianPhaseApproximation",
      ],
    ]);
    expectClose(ourSignal(c.watson(c.stick()), { ...along[0], odi: 0.2 }), watson, 0.01);
    expectClose(
      ourSignal(c.bingham(c.stick()), {
        axis: [1, 0, 0],
        fanAxis: [0, 1, 0],
        parallel: 1.7e-3,
        odi: 0.1,
        fanning: 0.7,
      }),
      bingham,
      0.01,
    );
    expectClose(
      ourSignal(c.gamma(c.cylinder()), { ...along[0], shape: 4, scale: 0.8 }),
      gamma,
      0.01,
    );
  });
});

describeWith(["dmipy", "data"], "fits against dmipy", () => {
  test.each(Object.keys(SCANS))(
    "on %s our residual is within 1% of dmipy's, or lower, in 99% of voxels",
    async (scan) => {
      const dwi = await SCANS[scan]();
      await ax.writeVolume(dwi, path("scan.nii"));
      const voxels = Array.from({ length: dwi.voxelCount }, (_, voxel) => voxel);
      const names = [
        "noddi",
        "ballAndStick",
        "smt",
        ...(scan === "hcp_patch" ? ["binghamNoddi"] : []),
      ];
      const theirs = fitWithDmipy(
        path("scan.nii"),
        dwi.scheme,
        voxels,
        Object.fromEntries(names.map((name) => [name, false])),
      );
      const shares = {};
      for (const name of names) {
        const ratios = await residualRatios(DMIPY_MODELS[name], dwi, voxels, theirs[name]);
        shares[name] = ratios.filter((ratio) => ratio <= 1.01).length / ratios.length;
      }
      expect(Object.entries(shares).filter(([, share]) => share < 0.99)).toEqual([]);
    },
  );
});

describeWith(["python"], "NODDI against AMICO", () => {
  test("at SNR 30 our error against the truth is no larger", async () => {
    const scheme = ax.simulateScheme();
    const grid = ax.Volume.zeros({ shape: [15, 15, 10] });
    const even = (step, low, high) =>
      grid.map((_, i) => low + (high - low) * (((i + 1) * step) % 1));
    const truth = {
      ndi: even(Math.SQRT2, 0.2, 0.8),
      odi: even(Math.sqrt(3), 0.04, 0.7),
      fiso: even(Math.sqrt(5), 0, 0.4),
    };
    const direction = ax.Volume.zeros({ shape: [15, 15, 10, 3] }).map((_, i) => Math.sin(i * i));
    const clean = await ax.models
      .noddi()
      .simulateVolume(scheme, { ...truth, direction }, { s0: 300 });
    const dwi = await ax.addRicianNoise(clean, { sigma: 10 });
    await ax.writeVolume(dwi, path("dwi.nii"));
    await ax.writeVolume(
      grid.map(() => 1),
      path("mask.nii"),
    );
    const amico = await fitWithAmico(path(), scheme);
    const ours = await ax.models.noddi().fit(dwi);
    for (const name of Object.keys(truth)) {
      const [own, theirs] = [ours, amico].map(({ maps }) =>
        rmsDifference(maps[name].data, truth[name].data),
      );
      expect(own).toBeLessThanOrEqual(theirs);
      // So AMICO is fitting the model that we simulated.
      expect(theirs).toBeLessThan(0.07);
    }
  });
});
