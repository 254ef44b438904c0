import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expectClose, QUIET, rotation, scratchFolder } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const path = scratchFolder();
const OBLIQUE = ax.composeAffines(
  rotation([3, -1, 2], 2),
  ax.scalingAffine([-1, 2, 3], [10, -20, 30]),
);

async function expectReadAsNibabel(paths) {
  const described = peer("images", "dump", { paths, folder: path() });
  for (const [index, { shape, affine, values }] of described.entries()) {
    const volume = await ax.readVolume(paths[index], QUIET);
    expect([paths[index], volume.shape]).toEqual([paths[index], shape]);
    expectClose(volume.affine, affine, 1e-5);
    const expected = new Float64Array(new Uint8Array(readFileSync(values)).buffer);
    const largest = expected.reduce((most, value) => (value > most ? value : most), 0);
    const markNaN = (value) => (value === value ? value : -1e30);
    expectClose(new Float64Array(volume.data).map(markNaN), expected.map(markNaN), 2e-7 * largest);
  }
  return described;
}

describeWith(["python"], "NIfTI beside nibabel", () => {
  test("we read every type, version, byte order and form that it writes", async () => {
    const paths = peer("images", "write_variants", { folder: path(), affine: OBLIQUE });
    expect(await expectReadAsNibabel(paths)).toHaveLength(80);
  });

  test("it reads what we write, with sform and qform alike", async () => {
    const volume = ax.Volume.zeros({ shape: [5, 4, 3, 2], affine: OBLIQUE }).map(
      (_, i) => Math.sin(i),
      { name: "md", unit: "mm²/s" },
    );
    const paths = [];
    for (const ending of ["nii", "nii.gz", "img"]) {
      for (const niftiVersion of [1, 2]) {
        for (const byteOrder of ["little", "big"]) {
          paths.push(path(`ours${paths.length}.${ending}`));
          await ax.writeVolume(volume, paths.at(-1), { niftiVersion, byteOrder });
        }
      }
    }
    for (const { affine, qform } of await expectReadAsNibabel(paths))
      expectClose([affine, qform], [OBLIQUE, OBLIQUE], 1e-5);
  });
});

describeWith(["python", "data"], "public NIfTI files", () => {
  test("all read as in nibabel", async () => {
    const names = readdirSync(DATA, { recursive: true }).filter((name) =>
      /\.(nii|hdr)(\.gz)?$/.test(name),
    );
    expect(
      (await expectReadAsNibabel(names.map((name) => join(DATA, name)))).length,
    ).toBeGreaterThan(20);
  });
});
