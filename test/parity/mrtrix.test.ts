import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { expectClose, QUIET, rotation, scratchFolder } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { mrtrix } from "../support/programs.js";

const path = scratchFolder();
const OBLIQUE = ax.composeAffines(
  rotation([3, -1, 2], 2),
  ax.scalingAffine([-1, 2, 3], [10, -20, 30]),
);
const scheme = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1500, count: 2 },
]);
const dwi = new ax.Dwi(
  ax.Volume.zeros({ shape: [9, 8, 7, 3], affine: OBLIQUE }).map((_, i) => (i * 37) % 101),
  scheme,
);

function expectSameInWorld(actual, expected, tolerance = 0) {
  const turned = ax.reorientVolume(actual, expected.orientation);
  expect(turned.shape).toEqual(expected.shape);
  expectClose(turned.affine, expected.affine, 1e-4);
  expectClose(turned.data, expected.data, tolerance);
}

describeWith(["mrtrix"], "files beside MRtrix3", () => {
  test.each([
    ["1,2,3,4", "float32", "mif"],
    ["2,3,4,1", "int16be", "mif"],
    ["-3,1,-2,4", "float64", "mif.gz"],
    ["4,-1,3,-2", "uint8", "mif"],
    ["-2,-3,1,-4", "int64", "mif"],
  ])("we read its layout %s as %s in .%s, with the gradients", async (strides, type, ending) => {
    await ax.writeVolume(dwi, path("base.nii"));
    await ax.writeMrtrixGradients(scheme, path("table.txt"));
    mrtrix(
      "mrconvert",
      path("base.nii"),
      "-grad",
      path("table.txt"),
      "-strides",
      strides,
      "-datatype",
      type,
      path(`theirs.${ending}`),
    );
    const theirs = await ax.readDwi(path(`theirs.${ending}`));
    expectSameInWorld(theirs, dwi);
    expectClose(theirs.scheme.directions, scheme.directions, 1e-8);
    expectClose(
      (await ax.readVolume(path(`theirs.${ending}`), { frames: [1] })).data,
      theirs.frame(1).data,
      0,
    );
  });

  test("we read its bit masks and its MGZ", async () => {
    await ax.writeVolume(dwi.frame(0), path("frame.nii"));
    mrtrix("mrcalc", path("frame.nii"), "50", "-gt", "-datatype", "bit", path("mask.mif"));
    expectSameInWorld(
      await ax.readVolume(path("mask.mif")),
      dwi.frame(0).map((value) => value > 50),
    );
    mrtrix("mrconvert", path("frame.nii"), path("frame.mgz"));
    expectSameInWorld(await ax.readVolume(path("frame.mgz")), dwi.frame(0));
  });

  test.each([
    ["mif", "float32"],
    ["mif.gz", "uint16"],
    ["mif", "int8"],
    ["mgz", "float32"],
  ])("it reads our .%s as %s", async (ending, dataType) => {
    const scan = new ax.Dwi(
      dwi.map((value) => value / 7, { name: "a # name", unit: "mm²/s" }),
      scheme,
    );
    await ax.writeVolume(scan, path(`ours.${ending}`), { dataType });
    const exported = ending === "mgz" ? [] : ["-export_grad_mrtrix", path("back.txt")];
    mrtrix(
      "mrconvert",
      path(`ours.${ending}`),
      "-datatype",
      "float32",
      ...exported,
      path("back.nii"),
    );
    expectSameInWorld(
      await ax.readVolume(path("back.nii")),
      await ax.readVolume(path(`ours.${ending}`)),
      1e-5,
    );
    expectSameInWorld(
      await ax.readVolume(path("back.nii")),
      scan,
      dataType === "int8" ? 0.06 : 2e-4,
    );
    if (ending !== "mgz")
      expectClose(
        (await ax.readMrtrixGradients(path("back.txt"))).directions,
        scheme.directions,
        1e-8,
      );
  });

  test.each(["nearest", "linear", "cubic"])(
    "%s resampling agrees with mrtransform",
    async (interpolation) => {
      const volume = dwi.frame(1);
      const centre = ax.applyAffine(OBLIQUE, [4, 3.6, 3.1]);
      const grid = {
        shape: [14, 14, 14],
        affine: ax.scalingAffine(
          [1.03, 1.07, 1.11],
          centre.map((part) => part - 7),
        ),
      };
      await ax.writeVolume(volume, path("moving.nii"));
      await ax.writeVolume(ax.Volume.zeros(grid), path("template.nii"));
      mrtrix(
        "mrtransform",
        path("moving.nii"),
        "-template",
        path("template.nii"),
        "-interp",
        interpolation,
        "-oversample",
        "1",
        "-strides",
        "1,2,3",
        path("moved.nii"),
      );
      expectSameInWorld(
        await ax.resampleVolume(volume, grid, { interpolation }),
        await ax.readVolume(path("moved.nii")),
        5e-3,
      );
    },
  );

  test("it reads our tracks and track scalars", async () => {
    const lines = ax.Tractogram.from([
      [1, 2, 3, 4, 6, 3],
      [0, 0, 0, 0, 0, 1, 0, 2, 1],
    ]);
    await ax.writeTractogram(lines, path("ours.tck"));
    await ax.writeTrackScalars(Float32Array.of(1, 2, 3, 4, 5), lines, path("ours.tsf"));
    mrtrix("tckstats", path("ours.tck"), "-dump", path("lengths.txt"));
    expectClose((await ax.readArray(path("lengths.txt"))).data, [5, 3], 1e-6);
    mrtrix("tsfvalidate", path("ours.tsf"), path("ours.tck"));
    mrtrix("tckedit", path("ours.tck"), path("theirs.tck"));
    await ax.writeTrackScalars(new Float32Array(5), lines, path("paired.tsf"), {
      tracksFile: path("theirs.tck"),
    });
    mrtrix("tsfvalidate", path("paired.tsf"), path("theirs.tck"));
    mrtrix("tsfmult", path("ours.tsf"), path("ours.tsf"), path("squared.tsf"));
    expect([...(await ax.readTrackScalars(path("squared.tsf"), lines))]).toEqual([1, 4, 9, 16, 25]);
  });
});

describeWith(["mrtrix", "data"], "public MRtrix files", () => {
  test("the scaled .mif reads as MRtrix3 converts it", async () => {
    mrtrix("mrconvert", join(DATA, "volumes", "RAS.mif"), "-datatype", "float32", path("ras.nii"));
    expectSameInWorld(
      await ax.readVolume(join(DATA, "volumes", "RAS.mif"), QUIET),
      await ax.readVolume(path("ras.nii")),
      1e-5,
    );
  });

  test("the track scalars read as tsfinfo prints them", async () => {
    const [tracks, scalars] = ["tract.SLF1_R.tck", "mni152.SLF1_R.tsf"].map((name) =>
      join(DATA, "tracts", name),
    );
    const lines = await ax.readTractogram(tracks);
    mrtrix("tsfinfo", scalars, "-ascii", path("line"));
    const printed = await Promise.all(
      Array.from({ length: lines.length }, (_, i) =>
        ax.readArray(path(`line-${String(i).padStart(6, "0")}.txt`)),
      ),
    );
    expectClose(
      await ax.readTrackScalars(scalars, lines),
      printed.flatMap(({ data }) => [...data]),
      1e-3,
    );
  });
});
