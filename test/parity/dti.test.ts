import { beforeAll, describe, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expectClose, QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { angleAt, worstOver } from "../support/compare.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { mrtrix, peer } from "../support/programs.js";

const path = scratchFolder();

describeWith(["data", "python", "mrtrix"], "tensors on whole-brain scans", () => {
  describe.each(["siemens_sag_b2000", "philips_b1000", "prisma_b2500"])("%s", (name) => {
    const [image, bval, bvec, table] = ["nii.gz", "bval", "bvec", "b"].map((ending) =>
      join(DATA, "dwi", name, `dwi.${ending}`),
    );
    const report = (what, { worst, count }) =>
      process.stderr.write(`${name}: ${what} ${worst.toPrecision(2)} over ${count} voxels\n`);
    let dwi, mask, fits;

    beforeAll(async () => {
      dwi = await ax.readDwi(image);
      mask = await ax.brainMask(dwi);
      await ax.writeVolume(mask, path("mask.nii"));
      fits = {
        ols: await ax.fitDti(dwi, { mask, method: "ols", ...QUIET }),
        wls: await ax.fitDti(dwi, { mask, ...QUIET }),
      };
    });

    test.each(["ols", "wls"])(
      "%s FA is within 1e-5 of DIPY's where samples and eigenvalues are positive",
      async (method) => {
        peer("tensors", "fit", {
          dwi: image,
          bval,
          bvec,
          mask: path("mask.nii"),
          method,
          prefix: path("dipy"),
        });
        const { fa, md, status, statusCounts } = fits[method];
        const [theirFa, theirMd] = [
          await ax.readVolume(path("dipy_fa.nii")),
          await ax.readVolume(path("dipy_md.nii")),
        ];
        const isRegular = (voxel) => status.data[voxel] === ax.FitStatus.ok;
        const result = worstOver(fa, isRegular, (voxel) =>
          Math.abs(fa.data[voxel] - theirFa.data[voxel]),
        );
        report(`${method} FA differs from DIPY's by at most`, result);
        expect(result.worst).toBeLessThan(1e-5);
        expect(result.count).toBeGreaterThan(0.95 * (fa.voxelCount - statusCounts.outside));
        expect(
          worstOver(md, isRegular, (voxel) => Math.abs(md.data[voxel] - theirMd.data[voxel])).worst,
        ).toBeLessThan(1e-6);
      },
    );

    test("the ordinary fit's main eigenvector is within 0.01° of MRtrix3's, in world axes, where FA > 0.3", async () => {
      mrtrix(
        "dwi2tensor",
        "-ols",
        "-iter",
        "0",
        "-fslgrad",
        bvec,
        bval,
        "-mask",
        path("mask.nii"),
        image,
        path("tensor.nii"),
      );
      mrtrix("tensor2metric", path("tensor.nii"), "-vector", path("v1.nii"), "-modulate", "none");
      const theirs = await ax.readVolume(path("v1.nii"));
      const { fa, eigvec1, status } = fits.ols;
      expectClose(theirs.affine, dwi.affine, 1e-3);
      // MRtrix3 raises non-positive samples to a floor, and ranks eigenvalues by magnitude.
      const result = worstOver(
        fa,
        (voxel) => fa.data[voxel] > 0.3 && status.data[voxel] === ax.FitStatus.ok,
        (voxel) => angleAt(eigvec1, theirs, voxel),
      );
      report("the direction differs from MRtrix3's by at most (degrees)", result);
      expect(result.worst).toBeLessThan(0.01);
      expect(result.count).toBeGreaterThan(10_000);
    });

    test("gradients equal MRtrix3's, and the mask overlaps dwi2mask's", async () => {
      mrtrix("mrinfo", image, "-fslgrad", bvec, bval, "-export_grad_mrtrix", path("theirs.b"));
      for (const file of [path("theirs.b"), table].filter(existsSync)) {
        const { directions } = await ax.readMrtrixGradients(file);
        const cosines = dwi.scheme.shells
          .at(-1)
          .indices.map((i) =>
            dwi.scheme.direction(i).reduce((sum, part, k) => sum + part * directions[3 * i + k], 0),
          );
        expect(Math.min(...cosines.map(Math.abs))).toBeGreaterThan(1 - 1e-6);
      }
      mrtrix("dwi2mask", "-fslgrad", bvec, bval, image, path("theirs.mif"));
      mrtrix(
        "mrconvert",
        path("theirs.mif"),
        "-strides",
        path("mask.nii"),
        "-datatype",
        "uint8",
        path("theirs.nii"),
      );
      const theirs = await ax.readVolume(path("theirs.nii"));
      const count = (test) => worstOver(mask, test, () => 0).count;
      const dice =
        (2 * count((v) => mask.data[v] && theirs.data[v])) /
        (count((v) => mask.data[v]) + count((v) => theirs.data[v]));
      expect(dice).toBeGreaterThan(0.92);
    });
  });
});
