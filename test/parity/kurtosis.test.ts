import { beforeAll, describe, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import {
  expectClose,
  medianOf,
  QUIET,
  rotation,
  sameBytes,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import { tableOf, voxelsOf } from "../support/compare.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { axonlab, mrtrix, peer } from "../support/programs.js";

const path = scratchFolder();
const [image, bval, bvec, maskFile] = ["dwi.nii.gz", "dwi.bval", "dwi.bvec", "mask.nii.gz"].map(
  (name) => join(DATA, "multishell", "mdt_b1k_b2k", name),
);

const framesAt = ({ data, frameCount, voxelCount }, voxel) =>
  Array.from({ length: frameCount }, (_, frame) => data[voxel + frame * voxelCount]);
/** The error is relative where the value is over 1. */
const errorOf = (ours, theirs) => Math.abs(ours - theirs) / Math.max(1, Math.abs(theirs));
const report = (what, errors) => {
  const worst = Math.max(...errors);
  process.stderr.write(`${what} differs by ${worst.toPrecision(2)} over ${errors.length} voxels\n`);
  return worst;
};

describeWith(["data", "python", "mrtrix"], "kurtosis on a real two-shell scan", () => {
  let dwi, mask, free, fit, regular;

  beforeAll(async () => {
    [dwi, mask] = [await ax.readDwi(image), await ax.readVolume(maskFile)];
    free = await ax.fitDki(dwi, { mask, constraints: false, ...QUIET });
    fit = await ax.fitDki(dwi, { mask });
    // The peers raise samples that are not positive to a floor, and DIPY eigenvalues too.
    regular = voxelsOf(mask).filter((voxel) => free.status.data[voxel] === ax.FitStatus.ok);
    expect(regular.length).toBeGreaterThan(8000);
  });

  describe("without constraints", () => {
    beforeAll(() => {
      peer("kurtosis", "fit", { dwi: image, bval, bvec, mask: maskFile, prefix: path("dipy") });
    });
    const errorsOf = async (name, voxels = regular) => {
      const theirs = await ax.readVolume(path(`dipy_${name}.nii`));
      return voxels.map((voxel) => errorOf(free.maps[name].data[voxel], theirs.data[voxel]));
    };

    test.each(["ak", "mkt", "kfa", "fa"])("%s is within 1e-4 of DIPY's", async (name) => {
      // DIPY gives a KFA of 0 where MKT is not positive.
      const voxels = regular.filter((voxel) => name !== "kfa" || free.mkt.data[voxel] > 0);
      expect(report(name, await errorsOf(name, voxels))).toBeLessThan(1e-4);
    });

    test("MK and RK are within 1e-4 of the means of DIPY's apparent kurtosis", () => {
      // The quadrature cannot resolve the peak of a tensor that is nearly singular.
      const voxels = regular.filter((voxel, i) => i % 10 === 0 && free.eigval3.data[voxel] > 5e-5);
      const signals = voxels.map((voxel) => framesAt(dwi, voxel));
      const means = peer("kurtosis", "sphere_means", { ...tableOf(dwi.scheme), signals });
      [free.mk, free.rk].forEach(({ data, name }, k) => {
        const errors = voxels.map((voxel, i) => errorOf(data[voxel], means[i][k]));
        expect(report(`${name}, from quadrature,`, errors)).toBeLessThan(1e-4);
      });
    });

    test.each(["mk", "rk"])("%s is near DIPY's own approximation", async (name) => {
      const errors = await errorsOf(name);
      expect(medianOf(errors)).toBeLessThan(1e-4);
      expect(report(name, errors)).toBeLessThan(0.03);
    });

    test("the ordinary fit's tensors are those of dwi2tensor -dkt, in world axes on an oblique grid", async () => {
      const affine = ax.composeAffines(rotation([1, 2, 3], 0.7), dwi.affine);
      const { data, shape } = dwi;
      await ax.writeVolume(new ax.Volume(data, { shape, affine }), path("oblique.nii"));
      const flags = ["-ols", "-iter", "0", "-fslgrad", bvec, bval, "-dkt", path("dkt.nii")];
      mrtrix("dwi2tensor", ...flags, path("oblique.nii"), path("dt.nii"));
      const oblique = await ax.readDwi(path("oblique.nii"), { bval, bvec });
      const ours = await ax.fitDki(oblique, { method: "ols", constraints: false, ...QUIET });
      const [dt, dkt] = [await ax.readVolume(path("dt.nii")), await ax.readVolume(path("dkt.nii"))];
      expectClose(dkt.affine, oblique.affine, 1e-3);
      // MRtrix3's floor is a millionth of the voxel's largest sample.
      const isAboveFloor = (samples) => Math.min(...samples) > 1e-6 * Math.max(...samples);
      const errors = regular
        .filter((voxel) => isAboveFloor(framesAt(dwi, voxel)))
        .map((voxel) => {
          expectClose(framesAt(ours.tensor, voxel), framesAt(dt, voxel), 1e-8);
          const theirs = framesAt(dkt, voxel);
          return Math.max(...framesAt(ours.kurtosis, voxel).map((w, k) => errorOf(w, theirs[k])));
        });
      expect(report("The kurtosis tensor, from MRtrix3's,", errors)).toBeLessThan(1e-4);
    });
  });

  describe("with constraints", () => {
    const solve = (voxels, method) =>
      peer("kurtosis", "constrained", {
        ...tableOf(dwi.scheme),
        signals: voxels.map((voxel) => framesAt(dwi, voxel)),
        axes: ax.createSphere(192).axes,
        method,
      });

    test("the fitted ln S is within 1e-4 of SciPy's solution of the same programme", async () => {
      const voxels = voxelsOf(fit.constrained);
      const [theirs, predicted] = [solve(voxels, "wls"), await fit.predict()];
      const errors = voxels.map((voxel, i) =>
        Math.max(...framesAt(predicted, voxel).map((s, k) => Math.abs(Math.log(s) - theirs[i][k]))),
      );
      expect(voxels.length).toBeGreaterThan(2000);
      expect(report("ln S", errors)).toBeLessThan(1e-4);
    });

    test("nls reaches the least squared error that SciPy finds", async () => {
      const voxels = voxelsOf(fit.constrained, 60);
      const rmse = await (await ax.fitDki(dwi, { mask, method: "nls" })).rmse(dwi);
      const errors = solve(voxels, "nls").map((logs, i) => {
        const residuals = framesAt(dwi, voxels[i]).map((s, k) => s - Math.exp(logs[k]));
        return Math.abs(
          rmse.data[voxels[i]] / (Math.hypot(...residuals) / Math.sqrt(logs.length)) - 1,
        );
      });
      expect(report("The rmse of nls", errors)).toBeLessThan(1e-4);
    });

    test("the negative voxels of MK are gone, and the other fits are untouched", () => {
      const negatives = ({ mk }) => mk.data.filter((value) => value < 0).length;
      expect(negatives(free)).toBeGreaterThan(200);
      expect(negatives(fit)).toBe(0);
      const untouched = regular.filter((voxel) => !fit.constrained.data[voxel]);
      expect(untouched.every((voxel) => fit.mk.data[voxel] === free.mk.data[voxel])).toBe(true);
      expect(fit.doubts).toEqual([]);
    });
  });

  test("the command writes mk, ak, rk and the maps that dti does", async () => {
    const written = (command, name, ...flags) => {
      const run = axonlab([command, image, "--mask", maskFile, "--out", path(name), ...flags]);
      expect(run.status).toBe(0);
      const files = readdirSync(path("")).filter((file) => file.startsWith(`${name}_`));
      return files.map((file) => file.slice(name.length + 1, -".nii.gz".length)).sort();
    };
    const expected = [...written("dti", "tensor"), "mk", "ak", "rk", "constrained"];
    expect(written("dki", "held")).toEqual(expected.sort());
    expect(written("dki", "free", "--no-constraints", "--maps", "mk,kfa")).toEqual(["kfa", "mk"]);
    for (const [name, { mk }] of Object.entries({ held: fit, free }))
      expect(sameBytes((await ax.readVolume(path(`${name}_mk.nii.gz`))).data, mk.data)).toBe(true);
  });
});
