// A liquid crystal whose water lies in long, thin channels, scanned with linear and with planar b-tensors.
import * as ax from "@axonlab/lib";
import { beforeAll, expect, test } from "@jest/globals";
import { join } from "node:path";
import { medianOf, QUIET } from "../../lib/test-support/helpers.js";
import { meanOf, rowOf } from "../../lib/test-support/models.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";

const { bingham, stick, zeppelin } = ax.compartments;
const OPTIONS = { ...QUIET, fitS0: true, threads: 1 };
/** These lie in the middle of the flask. */
const VOXELS = Array.from({ length: 160 }, (_, i) => [
  36 + 2 * (i % 10),
  36 + 2 * (Math.floor(i / 10) % 8),
  11 + 2 * Math.floor(i / 80),
]);

/** One scan of those voxels, from series that are each given with their shape. */
function scanOf(...series) {
  const each = (valueOf) =>
    series.flatMap(([{ scheme }, bDelta]) =>
      Array.from(scheme.bValues, (b, i) => valueOf({ b, direction: scheme.direction(i), bDelta })),
    );
  const scheme = new ax.AcquisitionScheme(
    each(({ b }) => b),
    each(({ direction }) => direction),
    { bDelta: each(({ bDelta }) => bDelta) },
  );
  const samples = VOXELS.map((voxel) => series.flatMap(([dwi]) => [...dwi.series(...voxel)]));
  return new ax.Dwi(rowOf(samples), scheme);
}

const rmsOf = (a, b) => Math.sqrt(meanOf(Array.from(a, (value, i) => (value - b[i]) ** 2)));

describeWith(["data"], "on a liquid crystal", () => {
  const model = new ax.MultiCompartmentModel(bingham(stick()));
  let linear, planar, noise;
  beforeAll(async () => {
    [linear, ...planar] = await Promise.all(
      ["linear", "planar1", "planar2"].map((name) =>
        ax.readDwi(join(DATA, "multishell", "btensor_crystal", `${name}.nii.gz`)),
      ),
    );
    const [first, second] = planar.map((dwi) => VOXELS.map((voxel) => dwi.series(...voxel)[0]));
    noise = rmsOf(first, second) / Math.SQRT2;
  });
  const planarAs = (bDelta) => planar.map((dwi) => [dwi, bDelta]);
  const errorOverNoise = async (fit, { scheme, data }) =>
    rmsOf((await fit.predict({ scheme })).data, data) / noise;

  test("one set of parameters explains both shapes, down to the noise", async () => {
    const fit = await model.fit(scanOf([linear, 1], ...planarAs(-0.5)), OPTIONS);
    expect(await errorOverNoise(fit, scanOf([linear, 1]))).toBeLessThan(1.2);
    expect(await errorOverNoise(fit, scanOf(...planarAs(-0.5)))).toBeLessThan(1.2);
  });

  test("the planar series predict the linear one, unless they are taken for linear", async () => {
    const [right, wrong] = await Promise.all(
      [-0.5, 1].map(async (bDelta) =>
        errorOverNoise(await model.fit(scanOf(...planarAs(bDelta)), OPTIONS), scanOf([linear, 1])),
      ),
    );
    expect(right).toBeLessThan(1.6);
    expect(wrong).toBeGreaterThan(5);
  });

  test("the shells' means show that water does not move across the channels", async () => {
    const scan = scanOf([linear, 1], ...planarAs(-0.5));
    const means = await new ax.MultiCompartmentSphericalMeanModel(zeppelin())
      .withBounds({ perpendicular: [0, 1e-3] })
      .fit(scan, OPTIONS);
    const parallel = medianOf((await model.fit(scan, OPTIONS)).maps.parallel.data);
    expect(medianOf(means.maps.parallel.data) / parallel).toBeCloseTo(1, 1);
    expect(medianOf(means.maps.perpendicular.data)).toBeLessThan(0.02 * parallel);
  });
});
