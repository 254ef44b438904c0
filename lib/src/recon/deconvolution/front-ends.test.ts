import { expect, test } from "@jest/globals";
import { axisPairs, crossing, FIBRE, rowScan } from "../../../test-support/fields.js";
import { QUIET } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";
import { spreadAxes } from "../../math/directions.js";
import { NEGATIVITY_WEIGHT_RELATION } from "./negativity-weight.js";

const [axial, radial] = FIBRE;
const S0 = 1000;
const ROOT = Math.sqrt(4 * Math.PI);
const twoShells = ax.simulateScheme();
const fibreOn = (scheme) =>
  ax.tensorResponse(scheme, { axialDiffusivity: axial, radialDiffusivity: radial, s0: S0 });
const noisyCrossings = (scheme) =>
  ax.addRicianNoise(
    rowScan(
      axisPairs(12, 60).map((pair) => crossing(pair, scheme)),
      scheme,
    ),
    { sigma: S0 / 30 },
  );

/** The largest difference between two sets of FODs, each divided by its first coefficient. */
function differenceInShape(a, b) {
  const shapeOf = ({ data, voxelCount }) => data.map((c, at) => c / data[at % voxelCount]);
  const other = shapeOf(b);
  return Math.max(...shapeOf(a).map((c, at) => Math.abs(c - other[at])));
}

// A model's least ridge is 1e-5. At these b-values, a `normWeight` in its range gives fitCsd the same.
test.each([
  [5000, 0.5],
  [5000, 1],
  [9000, 3],
])("at b = %i, a weight of %f in fitCsd has its stated equal in a model", async (b, w) => {
  const axes = spreadAxes(30);
  const scheme = new ax.AcquisitionScheme([0, ...axes.map(() => b)], [[0, 0, 0], ...axes]);
  const dwi = await noisyCrossings(scheme);
  const whiteMatter = fibreOn(scheme);
  const meanAttenuation = whiteMatter.coefficients[1][0] / ROOT / S0;
  const normWeight = 1e-5 / (2e-4 * axes.length * (ROOT * meanAttenuation) ** 2);
  const options = { responses: { whiteMatter }, negativityWeight: w, normWeight, ...QUIET };
  const csd = await ax.fitCsd(dwi, options);

  // A model fits the b0 too. This is the one that the FODs predict, so it changes nothing.
  dwi.data.set(csd.fractions.whiteMatter.data.map((fraction) => S0 * fraction));
  const model = new ax.MultiCompartmentSphericalHarmonicsModel(
    ax.compartments.zeppelin(),
  ).withFixed({ parallel: axial, perpendicular: radial });
  const differenceAt = async (negativityWeight) => {
    const fit = await model.fit(dwi, { negativityWeight, smoothness: 0, fitS0: true, ...QUIET });
    return differenceInShape(csd.odf, await fit.fod());
  };
  const ratio = Number(/as ([\d.]+)·Ē·w/.exec(NEGATIVITY_WEIGHT_RELATION)[1]);
  const equivalent = w * ratio * meanAttenuation;
  expect(await differenceAt(equivalent)).toBeLessThan(1e-4);
  expect(await differenceAt(1.1 * equivalent)).toBeGreaterThan(1e-2);
});

test("under constraints, fitCsd and a model give the same FODs and fractions", async () => {
  const dwi = await noisyCrossings(twoShells);
  const csf = ax.tensorResponse(twoShells, { axialDiffusivity: 3e-3, s0: S0 });
  const responses = { whiteMatter: fibreOn(twoShells), csf };
  const csd = await ax.fitCsd(dwi, { responses, ...QUIET });
  const fit = await new ax.MultiCompartmentSphericalHarmonicsModel({
    fibre: ax.compartments.zeppelin(),
    water: ax.compartments.ball(),
  })
    .withFixed({
      "fibre.parallel": axial,
      "fibre.perpendicular": radial,
      "water.diffusivity": 3e-3,
    })
    .fit(dwi, { smoothness: 0, fitS0: true, ...QUIET });
  expect(differenceInShape(csd.odf, await fit.fod())).toBeLessThan(2e-4);
  csd.fractions.csf.data.forEach((water, voxel) => {
    const total = water + csd.fractions.whiteMatter.data[voxel];
    expect(fit.maps["water.fraction"].data[voxel]).toBeCloseTo(water / total, 4);
  });
});
