import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { visuPars, writeBruker } from "../../lib/test-support/bruker.js";
import { expectClose, QUIET, rotation, scratchFolder } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const path = scratchFolder();
const OBLIQUE = ax.composeAffines(
  rotation([3, -1, 2], 2),
  ax.scalingAffine([-1, 2, 3], [10, -20, 30]),
);

const wavy = (shape) => ax.Volume.zeros({ shape, affine: OBLIQUE }).map((_, i) => Math.sin(i));
const doublesIn = (file) => new Float64Array(new Uint8Array(readFileSync(file)).buffer);

async function expectReadAsBrukerapi(folder) {
  const { shape, affine } = peer("images", "bruker", { folder, values: path("values.bin") });
  const [volume, expected] = [await ax.readVolume(folder), doublesIn(path("values.bin"))];
  expect(volume.shape).toEqual(shape);
  expectClose(volume.affine, affine, 1e-9);
  expectClose(volume.data, new Float32Array(expected), 0);
  return volume;
}

async function expectReadAsNibabel(paths) {
  const described = peer("images", "dump", { paths, folder: path() });
  for (const [index, { shape, affine, values }] of described.entries()) {
    const volume = await ax.readVolume(paths[index], QUIET);
    // A volume has three axes at least, and nibabel gives a single slice two.
    const padded = [...shape, 1, 1].slice(0, Math.max(3, shape.length));
    expect([paths[index], volume.shape]).toEqual([paths[index], padded]);
    expectClose(volume.affine, affine, 1e-5);
    const expected = doublesIn(values);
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

  test("a header's stored fields are those that it reads", async () => {
    for (const [file, fields] of peer("images", "write_full_headers", { folder: path() })) {
      const { niftiFields } = await ax.readVolumeHeader(file);
      expect(Object.keys(niftiFields)).toHaveLength(36);
      expect(fields).toMatchObject(niftiFields);
    }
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

describeWith(["python"], "FreeSurfer's formats beside nibabel", () => {
  test("it reads our MGH, MGZ, wide-surface and scaled files, and we read its surfaces", async () => {
    const volume = wavy([5, 4, 3, 2]).with({
      mrParameters: { repetitionTime: 2.3, echoTime: 0.089 },
    });
    const written = [
      ["ours.mgh", volume],
      ["ours.mgz", volume.map((value) => Math.round(99 * value)), { dataType: "int16" }],
      ["ico7.nii", wavy([163842, 1, 1, 2])],
      ["wide.nii", wavy([50000, 1, 1])],
      ["scaled.nii", volume, { dataType: "uint8" }],
    ];
    for (const [name, content, options] of written)
      await ax.writeVolume(content, path(name), options);
    const [mgh] = await expectReadAsNibabel([
      ...written.map(([name]) => path(name)),
      ...peer("images", "write_surfaces", { folder: path() }),
    ]);
    expectClose(
      [mgh.affine, mgh.tkreg, mgh.tr, mgh.te],
      [OBLIQUE, ax.tkregAffine(volume), 2300, 89],
      1e-5,
    );
  });
});

describeWith(["python", "data"], "public volumes", () => {
  test("a series keeps its repetition time", async () => {
    expect(
      (await ax.readVolumeHeader(join(DATA, "volumes", "functional.nii"))).mrParameters,
    ).toEqual({ repetitionTime: 2 });
  });

  test("NIfTI and MGZ files read as in nibabel", async () => {
    const names = readdirSync(DATA, { recursive: true }).filter((name) =>
      /\.(nii|hdr)(\.gz)?$|test\.mgz$/.test(name),
    );
    expect(
      (await expectReadAsNibabel(names.map((name) => join(DATA, name)))).length,
    ).toBeGreaterThan(20);
  });

  test("surface labels without geometry have nibabel's values, and a warning", async () => {
    const file = join(DATA, "volumes", "lh.Yeo2011.mgz");
    const warnings = [];
    const { data } = await ax.readVolume(file, { onWarning: (text) => warnings.push(text) });
    expectClose(
      data,
      doublesIn(peer("images", "dump", { paths: [file], folder: path() })[0].values),
      0,
    );
    expect(warnings).toEqual([expect.stringMatching(/assumed/)]);
  });

  test("the Bruker scan reads as in brukerapi, with or without its visu_pars", async () => {
    const folder = join(DATA, "bruker", "banana", "1");
    const volume = await expectReadAsBrukerapi(folder);
    mkdirSync(path("bare", "pdata", "1"), { recursive: true });
    for (const name of ["method", "acqp", "pdata/1/reco", "pdata/1/2dseq"])
      copyFileSync(join(folder, name), path("bare", name));
    const bare = await ax.readVolume(path("bare"), QUIET);
    expectClose([...bare.voxelSize, ...bare.data], [...volume.voxelSize, ...volume.data], 0.05);
  });
});

describeWith(["python"], "Bruker folders that we write", () => {
  const tilted = rotation([1, 2, 3], 0.6)
    .slice(0, 3)
    .flatMap((row) => row.slice(0, 3));
  test.each([
    [
      "2D, with frames",
      [4, 3],
      [
        [2, "FG_SLICE"],
        [3, "FG_DIFFUSION"],
      ],
      {},
    ],
    [
      "2D, oblique",
      [4, 3],
      [[2, "FG_SLICE"]],
      {
        VisuCoreOrientation: [tilted, tilted],
        VisuCorePosition: [[0, 0, 0], tilted.slice(6).map((part) => -2 * part)],
      },
    ],
    [
      "3D, oblique, stored in reverse",
      [4, 3, 5],
      [[2, "FG_ECHO"]],
      { VisuCoreOrientation: [tilted], VisuCoreDiskSliceOrder: "disk_reverse_slice_order" },
    ],
  ])("%s reads as in brukerapi", async (name, size, groups, more) => {
    const length = [...size, ...groups.map(([count]) => count)].reduce((a, b) => a * b);
    await expectReadAsBrukerapi(
      writeBruker(path(name.replace(/\W/g, "")), {
        data: Int16Array.from({ length }, (_, i) => i),
        visu_pars: visuPars(size, groups, more),
      }),
    );
  });
});
