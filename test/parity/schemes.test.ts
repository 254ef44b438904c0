import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import {
  angleBetween,
  expectClose,
  medianOf,
  QUIET,
  rotation,
} from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const tensorsOf = (scheme) => Array.from(scheme.bValues, (_, i) => scheme.bTensor(i));

describeWith(["python"], "b-tensors beside DIPY", () => {
  const plain = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 1500, count: 12 },
  ]);
  const btens = Array.from(plain.bValues, (_, i) => ["LTE", "PTE", "STE", "CTE"][i % 4]);
  const table = { ...ax.toGradientTable(plain), btens };

  test("its names and its tensors give the same scheme, and it takes ours", () => {
    const theirs = peer("b_tensors", "dipy_tensors", table);
    expectClose(tensorsOf(ax.fromGradientTable(table)), theirs, 1e-6);
    const scheme = ax.fromGradientTable({ ...table, btens: theirs });
    expectClose(tensorsOf(scheme), theirs, 1e-6);
    expect(scheme.shells).toHaveLength(5);
    const affine = rotation([1, 2, 3], 0.5);
    const taken = peer("b_tensors", "dipy_tensors", ax.toGradientTable(scheme, { affine }));
    const again = ax.fromGradientTable(
      { ...ax.toGradientTable(scheme, { affine }), btens: taken },
      { affine },
    );
    expectClose(tensorsOf(again), theirs, 1e-6);
  });
});

describeWith(["python", "data"], "the waveforms of a real sequence", () => {
  test.each([
    ["linear", 1],
    ["planar", -0.5],
    ["spherical", 0],
  ])("the %s one has NumPy's b-tensor", async (name, bDelta) => {
    const path = join(DATA, "gradients", "waveforms", `${name}.txt`);
    const options = { waveforms: [path], timeStep: 0.00076, bDelta };
    const scheme = await ax.readMrtrixGradients(Buffer.from("1 0 0 1000\n"), options);
    const theirs = peer("b_tensors", "waveform_shape", { path, time_step: 0.00076 });
    expectClose(
      scheme
        .bTensor(0)
        .flat()
        .map((entry) => entry / 1000),
      theirs,
      1e-4,
    );
  });
});

describeWith(["data"], "the liquid crystal", () => {
  const read = (name, bDelta) =>
    ax.readDwi(join(DATA, "multishell", "btensor_crystal", `${name}.nii.gz`), {
      bDelta,
      slices: [12],
    });

  test("its planar series' directions are normals, since the signal is highest along the crystal's axis", async () => {
    const [linear, ...planar] = await Promise.all(
      ["linear", "planar1", "planar2"].map((name) => read(name)),
    );
    const mask = await ax.brainMask(linear);
    const options = { mask, threads: 1, ...QUIET };
    const truth = await ax.fitDti(linear, options);
    // Read as linear, a planar b-tensor gives the tensor (trace·I − D)/2, whose least eigenvector is D's greatest.
    const misread = await ax.fitDti(planar[0].concat(planar[1]), options);
    const vectorAt = ({ data, voxelCount }, voxel) =>
      [0, 1, 2].map((k) => data[voxel + k * voxelCount]);
    const aligned = [...mask.data.keys()].filter((voxel) => truth.fa.data[voxel] > 0.7);
    const angles = aligned.map((voxel) =>
      angleBetween(vectorAt(truth.eigvec1, voxel), vectorAt(misread.eigvec3, voxel)),
    );
    expect(angles.length).toBeGreaterThan(500);
    expect(medianOf(angles)).toBeLessThan(5);
  });
});
