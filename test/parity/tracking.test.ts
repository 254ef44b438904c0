import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { AXIS_ORDERS, expectClose, QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { mrtrix, peer } from "../support/programs.js";

const path = scratchFolder();
const scanPath = (name, ending = "nii.gz") => join(DATA, "dwi", name, `dwi.${ending}`);
const TRACTOR = join(DATA, "tracts", "tractor");

function pearson(a, b) {
  const [x, y] = [a, b].map((values) => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return Float64Array.from(values, (value) => value - mean);
  });
  const dot = (p, q) => p.reduce((sum, value, i) => sum + value * q[i], 0);
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

describeWith(["data"], "the gradient check on whole-brain scans", () => {
  // All 24 changes take up to half a minute on a scan, so a usual run tries every 12th, and other ones on each.
  const stride = process.env.AXONLAB_ALL_FLIPS ? 1 : 12;
  const changes = AXIS_ORDERS.filter(({ signs }) => signs[0] > 0);

  test.each([
    ["siemens_sag_b2000", 1],
    ["philips_b1000", 6],
    ["prisma_b2500", 11],
  ])(
    "%s: a spoiled .bvec is mended",
    async (name, first) => {
      const dwi = await ax.readDwi(scanPath(name));
      const mask = await ax.brainMask(dwi);
      const { data, shape } = await ax.readArray(scanPath(name, "bvec"));
      expect(shape[0]).toBe(3);
      for (const { order, signs } of changes.filter((_, i) => i % stride === first % stride)) {
        const spoiled = data.map(
          (_, at) =>
            signs[Math.floor(at / shape[1])] *
            data[order[Math.floor(at / shape[1])] * shape[1] + (at % shape[1])],
        );
        await ax.writeArray({ data: spoiled, shape }, path("spoiled.bvec"));
        const scheme = await ax.readFslGradients(scanPath(name, "bval"), path("spoiled.bvec"), {
          affine: dwi.affine,
        });
        const { best, isClear } = await ax.checkGradients(new ax.Dwi(dwi, scheme), { mask });
        const sign = Math.sign(
          best.scheme.directions.reduce((sum, part, i) => sum + part * dwi.scheme.directions[i], 0),
        );
        expectClose(
          best.scheme.directions.map((part) => sign * part),
          dwi.scheme.directions,
          1e-5,
        );
        expect(isClear).toBe(true);
      }
    },
    600_000,
  );
});

describeWith(["data", "python", "mrtrix"], "tracking on a sagittal scan", () => {
  let dti, mask, tracts;

  beforeAll(async () => {
    const dwi = await ax.readDwi(scanPath("siemens_sag_b2000"));
    dti = await ax.fitDti(dwi, { mask: await ax.brainMask(dwi), ...QUIET });
    mask = dti.fa.map((fa) => fa > 0.25);
    await ax.writeMaps({ v1: dti.eigvec1, mask, fa: dti.fa }, path("dti"), { format: "nii" });
    tracts = await ax.track(dti.eigvec1, {
      mask,
      count: 30_000,
      smoothing: 0,
      stepSize: 1,
      minLength: 20,
    });
  });

  test("nibabel loads the TRK and the TCK at the same world positions", async () => {
    const some = tracts.select((line) => line < 300);
    for (const ending of ["trk", "tck"]) {
      await ax.writeTractogram(some, path(`some.${ending}`), QUIET);
      expectClose(
        peer("tracts", "world_points", { path: path(`some.${ending}`) }),
        some.points,
        1e-3,
      );
    }
  });

  test("streamlines run where those of tckgen's FACT do, and are as long", async () => {
    const settings =
      "-algorithm fact -select 30000 -step 1 -angle 45 -minlength 20 -maxlength 440".split(" ");
    mrtrix(
      "tckgen",
      path("dti_v1.nii"),
      path("fact.tck"),
      ...settings,
      "-mask",
      path("dti_mask.nii"),
      "-seed_image",
      path("dti_mask.nii"),
    );
    const theirs = await ax.readTractogram(path("fact.tck"));
    const [ourMap, theirMap] = await Promise.all(
      [tracts, theirs].map((each) => ax.densityMap(each, { grid: mask })),
    );
    const inMask = ({ data }) => data.filter((_, voxel) => mask.data[voxel]);
    expect(pearson(inMask(ourMap), inMask(theirMap))).toBeGreaterThan(0.97);
    expect(Math.abs(tracts.pointCount / theirs.pointCount - 1)).toBeLessThan(0.05);
  });

  test("length maps agree with tckmap's, and samples with tcksample's", async () => {
    const some = tracts.select((line) => line < 3000).with({ streamlineData: {} });
    await ax.writeTractogram(some, path("ours.tck"));
    mrtrix(
      "tckmap",
      path("ours.tck"),
      path("tdi.nii"),
      "-template",
      path("dti_fa.nii"),
      "-precise",
      "-upsample",
      "1",
    );
    const theirs = ax.reorientVolume(await ax.readVolume(path("tdi.nii")), mask.orientation);
    expect(
      pearson((await ax.densityMap(some, { measure: "length" })).data, theirs.data),
    ).toBeGreaterThan(0.999);
    mrtrix(
      "tcksample",
      path("ours.tck"),
      path("dti_fa.nii"),
      path("means.txt"),
      "-stat_tck",
      "mean",
    );
    expectClose(
      (await ax.sampleTractogram(some, dti.fa)).streamlineData.fa_mean.values,
      (await ax.readArray(path("means.txt"))).data,
      1e-4,
    );
  });
});

describeWith(["data"], "end points on a real parcellation", () => {
  test("assignments are tck2connectome's", async () => {
    const assignments = await ax.assignEnds(
      await ax.readTractogram(join(TRACTOR, "random.tck")),
      await ax.readVolume(join(TRACTOR, "parcellation.nii.gz")),
    );
    const { data } = await ax.readArray(join(TRACTOR, "assignments.txt"));
    expect([...assignments.keys()].filter((end) => assignments[end] !== data[end])).toEqual([]);
    expect(assignments).toHaveLength(3000);
  });
});
