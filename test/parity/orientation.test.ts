import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import {
  AXIS_ORDERS,
  expectClose,
  QUIET,
  rotation,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import { angleAt, worstOver } from "../support/compare.js";
import { describeWith } from "../support/needs.js";
import { mrtrix } from "../support/programs.js";

const path = scratchFolder();
const scheme = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 12 },
]);
const SHAPE = [18, 22, 14];
const UPRIGHT = ax.scalingAffine([8, 8.5, 9], [-68, -89, -58]);
const GRIDS = [
  ["upright", UPRIGHT],
  ["oblique", ax.composeAffines(rotation([1, 2, 3], 0.4), UPRIGHT)],
];

/** Fits the scan in a file, and compares each voxel's tensor with the original's at the same place in the world. */
async function expectSameWorld(file, original) {
  const { tensor } = await ax.fitDti(await ax.readDwi(file), QUIET);
  const toOriginal = ax.composeAffines(ax.invertAffine(original.affine), tensor.affine);
  const [nx, ny] = tensor.shape;
  const expected = new Float32Array(tensor.data.length);
  for (let voxel = 0; voxel < tensor.voxelCount; voxel++) {
    const there = ax.applyAffine(toOriginal, [
      voxel % nx,
      ((voxel / nx) | 0) % ny,
      (voxel / (nx * ny)) | 0,
    ]);
    const [x, y, z] = there.map((index) => (index + 0.5) | 0);
    for (let k = 0; k < 6; k++)
      expected[voxel + k * tensor.voxelCount] =
        original.data[x + SHAPE[0] * (y + SHAPE[1] * (z + SHAPE[2] * k))];
  }
  expectClose(tensor.data, expected, 1e-8);
  return tensor.orientation;
}

async function simulate(affine) {
  const phantom = await ax.simulatePhantom({ shape: SHAPE, affine, scheme, snr: Infinity });
  return { ...phantom, fit: await ax.fitDti(phantom.dwi, QUIET) };
}

test.each(GRIDS)(
  "on an %s grid, directions fitted from files are the phantom's true ones",
  async (_, affine) => {
    const { dwi, fibers } = await simulate(affine);
    await ax.writeDwi(dwi, path("own.nii"));
    const { eigvec1 } = await ax.fitDti(await ax.readDwi(path("own.nii")), QUIET);
    const isSingle = (voxel) =>
      Math.hypot(...[0, 1, 2].map((k) => fibers[0].data[voxel + k * dwi.voxelCount])) > 0.999;
    const { worst, count } = worstOver(dwi, isSingle, (voxel) =>
      angleAt(eigvec1, fibers[0], voxel),
    );
    expect(count).toBeGreaterThan(50);
    expect(worst).toBeLessThan(0.1);
  },
);

describeWith(["mrtrix"], "one phantom in all 48 axis orders", () => {
  test.each(GRIDS)(
    "%s, stored by MRtrix3 with its own FSL tables, gives one world result",
    async (_, affine) => {
      const { dwi, fit } = await simulate(affine);
      await ax.writeVolume(dwi, path("base.nii"));
      await ax.writeMrtrixGradients(scheme, path("base.b"));
      const orientations = new Set();
      for (const { order, signs } of AXIS_ORDERS) {
        const strides = [...order.map((axis, k) => signs[k] * (axis + 1)), 4].join();
        mrtrix(
          "mrconvert",
          path("base.nii"),
          "-grad",
          path("base.b"),
          "-strides",
          strides,
          "-export_grad_fsl",
          path("turned.bvec"),
          path("turned.bval"),
          path("turned.nii"),
        );
        orientations.add(await expectSameWorld(path("turned.nii"), fit.tensor));
      }
      expect(orientations.size).toBe(48);
    },
  );

  test("MRtrix3 understands our FSL tables and our tensor image", async () => {
    const { dwi, fit } = await simulate(GRIDS[1][1]);
    await ax.writeDwi(dwi, path("ours.nii"));
    await ax.writeVolume(fit.tensor, path("tensor.nii.gz"));
    mrtrix(
      "mrinfo",
      path("ours.nii"),
      "-fslgrad",
      path("ours.bvec"),
      path("ours.bval"),
      "-export_grad_mrtrix",
      path("read.b"),
    );
    expectClose((await ax.readMrtrixGradients(path("read.b"))).directions, scheme.directions, 1e-6);
    mrtrix("tensor2metric", path("tensor.nii.gz"), "-vector", path("v1.nii"), "-modulate", "none");
    const theirs = await ax.readVolume(path("v1.nii"));
    expect(
      worstOver(
        dwi,
        (voxel) => fit.fa.data[voxel] > 0.3,
        (voxel) => angleAt(fit.eigvec1, theirs, voxel),
      ).worst,
    ).toBeLessThan(0.1);
  });
});
