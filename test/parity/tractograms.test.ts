import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import {
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const path = scratchFolder();
const affine = ax.composeAffines(
  rotation([1, 2, 3], 0.3),
  ax.scalingAffine([-1, 2, 3], [10, -20, 30]),
);
const STREAMLINES = [
  [
    [1, 2, 3],
    [4, 5, 6],
    [-7, 8, 9],
  ],
  [
    [0, 0, 0],
    [0.5, 0, 1],
  ],
];
const lines = ax.Tractogram.from(STREAMLINES, {
  reference: { shape: [4, 5, 7], affine },
  pointData: {
    fa: Float32Array.of(1, 2, 3, 4, 5),
    rgb: { values: new Uint8Array(15).map((_, i) => i), components: 3 },
  },
  streamlineData: { weight: Float32Array.of(0.5, 2) },
  groups: { second: { indices: Uint32Array.of(1), data: { mean: Float32Array.of(3) } } },
});

function expectAsDescribed(ours, { lengths, points, ...named }) {
  expect(Array.from({ length: ours.length }, (_, i) => ours.streamline(i).length / 3)).toEqual(
    lengths,
  );
  expectClose(ours.points, points, 5e-5);
  for (const [key, entries] of Object.entries(named)) {
    expect(Object.keys(ours[key]).sort()).toEqual(Object.keys(entries).sort());
    for (const [name, values] of Object.entries(entries))
      expectClose(ours[key][name].values ?? ours[key][name].indices, values, 0);
  }
}

describeWith(["python"], "tractograms beside nibabel and trx-python", () => {
  test("they read what we write", async () => {
    const held = {
      "ours.trk": lines.with({ groups: {} }),
      "ours.trk.gz": lines.with({ groups: {} }),
      "ours.tck": ax.Tractogram.from(STREAMLINES),
      "ours.trx": lines,
      "deflated.trx": lines,
    };
    for (const name of Object.keys(held))
      await ax.writeTractogram(lines, path(name), { compress: name === "deflated.trx", ...QUIET });
    const described = peer("tracts", "dump", {
      paths: Object.keys(held).map((name) => path(name)),
    });
    Object.values(held).forEach((expected, i) => expectAsDescribed(expected, described[i]));
  });

  test("we read trx-python's archives and folders", async () => {
    await ax.writeTractogram(lines, path("source.trx"));
    peer("tracts", "resave_trx", { source: path("source.trx"), target: path("theirs.trx") });
    peer("tracts", "unpack", { source: path("theirs.trx"), target: path("folder.trx") });
    for (const name of ["theirs.trx", "folder.trx"]) {
      const { points, pointData, streamlineData, groups } = await ax.readTractogram(path(name));
      expect({ points, pointData, streamlineData, groups }).toEqual({
        points: lines.points,
        pointData: lines.pointData,
        streamlineData: lines.streamlineData,
        groups: lines.groups,
      });
    }
  });

  test("TRK files in all 48 voxel orders give one place in the world", async () => {
    const paths = peer("tracts", "write_voxel_orders", {
      folder: path(),
      affine,
      streamlines: STREAMLINES,
    });
    expect(paths).toHaveLength(48);
    for (const file of paths)
      expectClose((await ax.readTractogram(file)).points, lines.points, 5e-5);
  });
});

describeWith(["python", "data"], "public tractograms", () => {
  const folder = join(DATA, "tracts");

  test("all read as in nibabel and trx-python", async () => {
    const paths = readdirSync(folder, { recursive: true })
      .filter((name) => /(?<!_v1|dpsv)\.(trk|tck|trx)$/.test(name))
      .map((name) => join(folder, name));
    const described = peer("tracts", "dump", { paths });
    expect(paths.length).toBeGreaterThan(13);
    for (const [i, file] of paths.entries())
      expectAsDescribed(await ax.readTractogram(file), described[i]);
  });

  test("the TRX file, whose header miscounts, reads as trx-python reads a mended copy", async () => {
    const warnings = [];
    const ours = await ax.readTractogram(join(folder, "dpsv.trx"), {
      onWarning: (text) => warnings.push(text),
    });
    peer("tracts", "mend_trx", { source: join(folder, "dpsv.trx"), target: path("mended.trx") });
    expectAsDescribed(ours, peer("tracts", "dump", { paths: [path("mended.trx")] })[0]);
    expect(warnings).toEqual([expect.stringMatching(/declares 459 streamlines, but holds 460/)]);
  });

  test("the version 1 file, which has no geometry, is refused until it is given its twin's", async () => {
    const twin = await ax.readTractogram(join(folder, "tracks300.trk"));
    await expectRefusal(
      () => ax.readTractogram(join(folder, "tracks300_v1.trk")),
      "reference-needed",
    );
    const placed = await ax.readTractogram(join(folder, "tracks300_v1.trk"), {
      reference: twin.reference,
      ...QUIET,
    });
    expectClose(placed.lengths(), twin.lengths(), 1e-3);
  });
});
