import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { besselRatio } from "../../lib/src/math/bessel.js";
import { spreadAxes } from "../../lib/src/math/directions.js";
import { fslToWorld, transpose3 } from "../../lib/src/space/affine.js";
import { fieldOf, lobe } from "../../lib/test-support/fields.js";
import { expectClose, QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { angleAt, correlations, crop, tableOf, voxelsOf } from "../support/compare.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { mrtrix, peer } from "../support/programs.js";

const path = scratchFolder();
const SIEMENS = join(DATA, "dwi", "siemens_sag_b2000", "dwi.nii.gz");
const sphere = ax.createSphere(362);

/** Prints the lowest, the first percentile and the median, and returns them. */
function report(what, sorted) {
  const [lowest, low, median] = [0, 0.01, 0.5].map(
    (share) => sorted[Math.floor(share * sorted.length)],
  );
  process.stderr.write(
    `${what}: r is at least ${lowest.toFixed(4)}, in 99% ${low.toFixed(4)}, median ${median.toFixed(4)}, over ${sorted.length} voxels\n`,
  );
  return { lowest, low, median };
}

describeWith(["data", "python"], "ODFs against DIPY's", () => {
  test.each([
    ["DSI11_invivo_roi.nii.gz", "DSI11_invivo_bvals.txt", "DSI11_invivo_bvecs.txt"],
    ["small_101D.nii.gz", "small_101D.bval", "small_101D.bvec"],
  ])("GQI and DSI on %s", async (...names) => {
    const [image, bval, bvec] = names.map((name) => join(DATA, "dsi", name));
    const dwi = await ax.readDwi(image, { bval, bvec });
    const fits = {
      gqi: await ax.fitGqi(dwi),
      dsi: await ax.fitDsi(dwi, { gridSize: 17, radii: { start: 2.1, end: 5.9, step: 0.2 } }),
    };
    // DIPY needs the lattice along its own axes, which are the file's.
    const toFile = (vector) =>
      transpose3(fslToWorld(dwi.affine)).map((row) =>
        row.reduce((sum, entry, k) => sum + entry * vector[k], 0),
      );
    const { bvals, bvecs } = tableOf(dwi.scheme);
    const table = { bvals, bvecs: bvecs.map(toFile), axes: fits.gqi.odf.sphere.axes.map(toFile) };
    peer("odfs", "q_space", { dwi: image, ...table, prefix: path("dipy") });
    for (const [method, { odf, status }] of Object.entries(fits)) {
      const sorted = correlations(
        odf,
        await ax.readVolume(path(`dipy_${method}.nii`)),
        voxelsOf(status),
      );
      expect(report(`${method} on ${names[0]}`, sorted).lowest).toBeGreaterThan(0.99);
    }
  });

  test.each([false, true])(
    "RUMBA-SD in the centrum semiovale, with total variation %s",
    async (totalVariation) => {
      const dwi = await crop(await ax.readDwi(SIEMENS), [37, 53, 12], [6, 5, 5]);
      await ax.writeVolume(dwi, path("box.nii"));
      const { odf, status, fractions } = await ax.fitRumba(dwi, {
        totalVariation,
        totalVariationEpsilon: 1e-14,
      });
      peer("odfs", "rumba", {
        dwi: path("box.nii"),
        ...tableOf(dwi.scheme),
        axes: odf.sphere.axes,
        out: path("rumba.nii"),
        use_tv: totalVariation,
      });
      const theirs = await ax.readVolume(path("rumba.nii"));
      expect(
        report(
          `RUMBA-SD, total variation ${totalVariation}`,
          correlations(odf, theirs, voxelsOf(status)),
        ).lowest,
      ).toBeGreaterThan(0.99);
      expectClose(fractions.csf.data, theirs.frame(362).data, 0.02);
      expectClose(fractions.greyMatter.data, theirs.frame(363).data, 0.05);
    },
  );
});

describeWith(["python"], "against DIPY's bases and SciPy", () => {
  test("a lobe keeps its amplitudes in every basis", () => {
    const coefficients = lobe([1, 2, 3], 4);
    const bases = {
      mrtrix: ["tournier07", false],
      dmipy: ["tournier07", true],
      dipy: ["descoteaux07", true],
      descoteaux07: ["descoteaux07", false],
    };
    const cases = Object.entries(bases).map(([to, [basis, legacy]]) => [
      [...ax.convertHarmonics(coefficients, { from: "mrtrix", to })],
      basis,
      legacy,
    ]);
    const ours = ax
      .harmonicMatrix(sphere.axes, 4)
      .map((row) => row.reduce((sum, value, k) => sum + value * coefficients[k], 0));
    for (const theirs of peer("odfs", "amplitudes", { cases, axes: sphere.axes, order: 4 }))
      expectClose(theirs, ours, 1e-12);
  });

  test("the Bessel ratio is exact", () => {
    const [orders, values] = [
      [1, 2, 8, 32],
      [1e-3, 0.5, 2, 4, 9, 30, 200, 6400],
    ];
    expectClose(
      orders.map((n) => values.map((z) => besselRatio(n, z))),
      peer("odfs", "bessel_ratios", { orders, values }),
      1e-13,
    );
  });

  test("the structure tensor's eigenvalues, borders included", async () => {
    const image = fieldOf(
      [14, 9, 4],
      ax.scalingAffine([1, 1, 1]),
      ([x, y, z]) => Math.sin(x * y + z * z) + x / 5,
    );
    await ax.writeVolume(image, path("image.nii"));
    peer("odfs", "structure_tensor", {
      image: path("image.nii"),
      sigma: 0.7,
      rho: 1.5,
      out: path("values.nii"),
    });
    const { eigval1, eigval2, eigval3 } = await ax.structureTensor(image, { sigma: 0.7, rho: 1.5 });
    expectClose(
      [eigval1, eigval2, eigval3].flatMap(({ data }) => [...data]),
      (await ax.readVolume(path("values.nii"))).data,
      1e-7,
    );
  });
});

describeWith(["data", "mrtrix"], "CSD against dwi2fod", () => {
  const gradients = (name) => ["-fslgrad", path(`${name}.bvec`), path(`${name}.bval`)];
  const theirFod = async ({ orientation }) =>
    ax.reorientVolume(await ax.readOdf(path("fod.nii"), { basis: "mrtrix" }), orientation);
  let dwi, mask;

  beforeAll(async () => {
    // Eight axial slices, through the corpus callosum and the ventricles.
    const whole = await ax.readDwi(SIEMENS);
    [dwi, mask] = await Promise.all(
      [whole, await ax.brainMask(whole)].map((volume) => crop(volume, [0, 46, 0], [82, 8, 48])),
    );
    await ax.writeDwi(dwi, path("slab.nii"));
    await ax.writeVolume(mask, path("mask.nii"));
  });

  test("one shell of a sagittal scan: FODs, peaks and the response", async () => {
    const fit = await ax.fitCsd(dwi, { mask });
    const ours = fit.responses.whiteMatter.coefficients[1];
    await ax.writeResponse({ coefficients: [ours] }, path("response.txt"));
    mrtrix(
      "dwi2fod",
      "csd",
      path("slab.nii"),
      ...gradients("slab"),
      path("response.txt"),
      path("fod.nii"),
      "-mask",
      path("mask.nii"),
    );
    const theirs = await theirFod(dwi);
    const { low, median } = report(
      "CSD",
      correlations(await fit.odf.onSphere(sphere), await theirs.onSphere(sphere), voxelsOf(mask)),
    );
    expect([low > 0.99, median > 0.999]).toEqual([true, true]);

    // On the same FODs, the two peak finders agree.
    const some = mask.map((value, voxel) => value && voxel % 13 === 0);
    await ax.writeVolume(some, path("some.nii"));
    mrtrix("sh2peaks", path("fod.nii"), path("peaks.nii"), "-num", "1", "-mask", path("some.nii"));
    const theirPeaks = ax.reorientVolume(await ax.readVolume(path("peaks.nii")), dwi.orientation);
    const { vectors } = await ax.findPeaks(theirs);
    const angles = voxelsOf(some).map((voxel) => angleAt(vectors[0], theirPeaks, voxel));
    expect(angles.filter((angle) => angle < 0.1).length).toBeGreaterThan(0.99 * angles.length);

    // From our voxels and their directions, amp2response finds our response.
    await ax.writeVolume(fit.responses.voxels, path("voxels.nii"));
    await ax.writeVolume(fit.peaks.vectors[0], path("directions.nii"));
    mrtrix("mrconvert", path("slab.nii"), ...gradients("slab"), path("slab.mif"));
    mrtrix(
      "amp2response",
      path("slab.mif"),
      path("voxels.nii"),
      path("directions.nii"),
      path("theirs.txt"),
      "-shells",
      "2000",
      "-lmax",
      "8",
    );
    expectClose(ours, (await ax.readResponse(path("theirs.txt"))).coefficients, 0.01 * ours[0]);
  });

  test("three tissues of a Human Connectome Project scan", async () => {
    const folder = join(DATA, "multishell", "hcp_patch");
    writeFileSync(
      path("hcp.scheme"),
      `VERSION: STEJSKALTANNER\n${readFileSync(join(folder, "HCP_scheme.txt"), "utf8")
        .trim()
        .replace(/\r?\n|$/g, " 0.0895\n")}`,
    );
    const hcp = await ax.readDwi(join(folder, "small_NODDIx_HCP.hdr"), {
      scheme: path("hcp.scheme"),
      ...QUIET,
    });
    await ax.writeDwi(hcp, path("hcp.nii"));
    const fit = await ax.fitCsd(hcp, QUIET);
    const files = [];
    for (const [tissue, out] of [
      ["whiteMatter", "fod"],
      ["greyMatter", "gm"],
      ["csf", "csf"],
    ]) {
      await ax.writeResponse(fit.responses[tissue], path(`${out}.txt`));
      files.push(path(`${out}.txt`), path(`${out}.nii`));
    }
    const compare = async (...flags) => {
      mrtrix("dwi2fod", "msmt_csd", path("hcp.nii"), ...gradients("hcp"), ...files, ...flags);
      const theirs = await theirFod(hcp);
      return [
        theirs,
        correlations(
          await fit.odf.onSphere(sphere),
          await theirs.onSphere(sphere),
          voxelsOf(fit.status),
        ),
      ];
    };
    expect(report("Multi-tissue CSD", (await compare())[1]).lowest).toBeGreaterThan(0.99);

    // With our constraint directions it is the same problem, so the solutions are equal.
    const angles = spreadAxes(300).map((axis) => ax.cartesianToSpherical(axis));
    writeFileSync(
      path("axes.txt"),
      angles.map(({ azimuth, inclination }) => `${azimuth} ${inclination}\n`).join(""),
    );
    expectClose(fit.odf.data, (await compare("-directions", path("axes.txt")))[0].data, 1e-3);
    const csf = ax.reorientVolume(await ax.readVolume(path("csf.nii")), hcp.orientation);
    expectClose(
      fit.fractions.csf.data,
      csf.data.map((value) => value * Math.sqrt(4 * Math.PI)),
      1e-3,
    );
  });
});
