import { describe, expect, test } from "@jest/globals";
import { readFileSync, writeFileSync } from "node:fs";
import { heard, writeForeign } from "../../../test-support/foreign-files.js";
import { expectClose, QUIET, scratchFolder } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const RAS = ax.scalingAffine([2, 2, 2]);
const LAS = ax.scalingAffine([-2, 2, 2]);
const voxel = (values, affine, frames = [1, values.length]) =>
  new ax.Volume(Float32Array.from(values), { shape: [1, 1, 1, ...frames], affine });
const read = (file, options = {}) =>
  heard((listener) => ax.readVolume(file, { ...options, ...listener }));
const fieldsOf = async (file) => (await ax.readVolumeHeader(file)).niftiFields;
const storedIn = async (file) => (await ax.readVolume(file, { kind: "scalar" })).data;

async function copy(file, change = (volume) => volume, name = "copy.nii") {
  await ax.writeVolume(await change(await ax.readVolume(file, QUIET)), path(name));
  return path(name);
}

describe("a symmetric matrix", () => {
  // xx, xy, yy, xz, yz, zz
  const LOWER = [0.4, 0.2, 0.7, 0.3, 0.6, 1.2];
  const write = (affine) =>
    writeForeign(voxel(LOWER, affine), path("dt.nii"), { intent_code: 1005, intent_p1: 3 });

  test("is read from the lower triangle and the voxel axes, which is said", async () => {
    const [tensor, warnings] = await read(await write(LAS));
    expect([tensor.kind, warnings]).toEqual([
      "tensor",
      [expect.stringMatching(/vectorAxes: "fsl"/)],
    ]);
    expectClose(tensor.data, [0.4, 0.7, 1.2, -0.2, -0.3, 0.6], 1e-7);
  });

  test.each([
    ["voxel", 1],
    ["fsl", -1],
  ])("is read quietly in %s axes", async (vectorAxes, sign) => {
    const [tensor, warnings] = await read(await write(RAS), { vectorAxes });
    expect(warnings).toEqual([]);
    expectClose(tensor.data, [0.4, 0.7, 1.2, sign * 0.2, sign * 0.3, 0.6], 1e-7);
  });

  test("is written back as it came, with its axes still in doubt", async () => {
    const file = await copy(await write(LAS));
    expect(await fieldsOf(file)).toMatchObject({
      intent_code: 1005,
      intent_p1: 3,
      dim: [5, 1, 1, 1, 1, 6, 1, 1],
    });
    expectClose(await storedIn(file), LOWER, 1e-7);
    expect((await read(file))[1]).toHaveLength(1);
  });

  test("turns with the voxel axes, and goes to MRtrix3 in its order", async () => {
    const turned = await copy(await write(LAS), (tensor) => ax.reorientVolume(tensor, "ARS"));
    expectClose(await storedIn(turned), [0.7, -0.2, 0.4, 0.6, -0.3, 1.2], 1e-7);
    const [mif] = await read(await copy(turned, undefined, "dt.mif"));
    expect(mif.shape).toEqual([1, 1, 1, 6]);
    expectClose(mif.data, [0.4, 0.7, 1.2, -0.2, -0.3, 0.6], 1e-7);
  });

  test("does not lend its intent to one component", async () => {
    const file = await copy(await write(LAS), (tensor) => tensor.frame(1));
    expect((await fieldsOf(file)).intent_code).toBe(0);
  });
});

test("FSL's tensors are noticed when they are read in MRtrix3's order, and the remedy works", async () => {
  const file = await writeForeign(
    voxel([1, -0.2, 0.1, 2, 0.3, 3], LAS, [6]),
    path("dti_tensor.nii"),
  );
  expect((await read(file, { kind: "tensor" }))[1]).toEqual([
    expect.stringMatching(/vectorAxes: "fsl"/),
  ]);
  const [tensor, warnings] = await read(file, { vectorAxes: "fsl" });
  expect(warnings).toEqual([]);
  expectClose(tensor.data, [1, 2, 3, 0.2, -0.1, 0.3], 1e-7);
});

test("a sidecar's OrientationEncoding declares tensors", async () => {
  const file = await writeForeign(voxel([1, -0.2, 0.1, 2, 0.3, 3], LAS, [6]), path("draft.nii"));
  writeFileSync(
    path("draft.json"),
    '{ "OrientationEncoding": { "Type": "tensor", "Reference": "xyz" } }',
  );
  expectClose((await ax.readVolume(file)).data, [1, 2, 3, -0.2, 0.1, 0.3], 1e-7);
});

test("ITK's vectors are turned from LPS when asked, and go back as they came", async () => {
  const file = await writeForeign(voxel([1, 2, 3], RAS), path("warp.nii"), { intent_code: 1007 });
  expect((await read(file))[1]).toEqual([expect.stringMatching(/vectorAxes: "lps"/)]);
  const [field] = await read(file, { vectorAxes: "lps" });
  await ax.writeVolume(field, path("back.nii"));
  const [back, warnings] = await read(path("back.nii"));
  expect([[...back.data], [...(await storedIn(path("back.nii")))], warnings]).toEqual([
    [-1, -2, 3],
    [1, 2, 3],
    [],
  ]);
});

test.each([
  [3, 12],
  [1002, 0],
  [1006, 0],
  [1007, 0],
  [2006, 0],
])("intent %i survives a copy", async (intent_code, intent_p1) => {
  const file = await writeForeign(voxel([1, 2, 3], LAS), path("any.nii"), {
    intent_code,
    intent_p1,
  });
  expect(await fieldsOf(await copy(file))).toMatchObject({ intent_code, intent_p1 });
});

test("RGB stays RGB", async () => {
  const bytes = new ax.Volume(Uint8Array.of(255, 0, 10, 1, 2, 3), { shape: [2, 1, 1, 3] });
  const file = await copy(
    await writeForeign(bytes, path("rgb.nii"), { rank: 3, datatype: 128, bitpix: 24 }),
  );
  expect(await fieldsOf(file)).toMatchObject({ datatype: 128, dim: [3, 2, 1, 1, 1, 1, 1, 1] });
  expect([...readFileSync(file).subarray(-6)]).toEqual([255, 0, 10, 1, 2, 3]);
});

describe("the two forms", () => {
  const block = (affine = LAS) =>
    ax.Volume.zeros({ shape: [8, 8, 8], affine }).map((_, i) => i / 7);
  const codesOf = async (file) => {
    const { sform_code, qform_code } = await fieldsOf(file);
    return [sform_code, qform_code];
  };

  test.each([
    [4, 4],
    [2, 0],
    [0, 1],
  ])("keep the codes %i and %i, in maps made on the grid too", async (sform_code, qform_code) => {
    const file = await writeForeign(block(), path("coded.nii"), { sform_code, qform_code });
    const scheme = new ax.AcquisitionScheme([0, 1000]);
    const changes = [
      (volume) => volume,
      (volume) => ax.reorientVolume(volume, "PSR"),
      (volume) => ax.resampleVolume(volume, ax.gridWithVoxelSize(volume, 4)),
      (volume) => ax.resampleVolume(block(RAS), volume),
      async ({ affine }) => {
        const scan = ax.Volume.zeros({ shape: [1, 1, 1, 2], affine }).map((_, i) => 2 - i);
        return (await ax.fitAdc(new ax.Dwi(scan, scheme))).adc;
      },
    ];
    for (const change of changes)
      expect(await codesOf(await copy(file, change))).toEqual([sform_code, qform_code]);
  });

  test("leave the qform unset under shear", async () => {
    const sheared = [
      [2, 0.5, 0, 0],
      [0, 2, 0, 0],
      [0, 0, 2, 0],
      [0, 0, 0, 1],
    ];
    const file = await writeForeign(block(sheared), path("shear.nii"), { sform_code: 4 });
    expect(await codesOf(await copy(file))).toEqual([4, 0]);
  });

  test("are reported when they disagree, and both survive if they lead to different worlds", async () => {
    const file = await writeForeign(block(), path("two.nii"), { sform_code: 4, qoffset_x: 13 });
    const [volume, warnings] = await read(file);
    expect([volume.affine[0][3], warnings]).toEqual([
      0,
      [expect.stringMatching(/13 mm apart.*geometry: "qform"/)],
    ]);
    const [other, none] = await read(await copy(file, (each) => ax.reorientVolume(each)), {
      geometry: "qform",
    });
    expect([other.affine[0][3], none]).toEqual([13 - 14, []]);
  });

  test("are compared with the voxel size", async () => {
    const file = await writeForeign(block(), path("size.nii"), { qform_code: 0, pixdim1: 0.2 });
    expect((await read(file))[1]).toEqual([expect.stringMatching(/2×2×2 mm.*0.2×2×2/)]);
  });
});

describe("values that were scaled over an integer type", () => {
  const scaled = async (values) => {
    const [min, max] = [Math.min(...values), Math.max(...values)];
    const scl_slope = (max - min) / 65535;
    const scl_inter = min + 32768 * scl_slope;
    const data = Int16Array.from(values, (value) => Math.round((value - scl_inter) / scl_slope));
    const stored = new ax.Volume(data, { shape: [values.length, 1, 1] });
    return [
      ...(
        await ax.readVolume(
          await writeForeign(stored, path("scaled.nii"), { scl_slope, scl_inter }),
        )
      ).data,
    ];
  };

  test.each([[[0, 17, 1001, 2035]], [[0, 1, 1, 0]], [[0, 2, 41, 14175]]])(
    "come back whole: %j",
    async (values) => {
      expect(await scaled(values)).toEqual(values);
    },
  );

  test("keep their fractions, and a background of zero", async () => {
    const values = await scaled([-0.37, 0, 0, 0.5, 0.93]);
    expectClose(values, [-0.37, 0, 0, 0.5, 0.93], 1.3 / 65535);
    expect(values[1]).toBe(0);
  });
});

test("labels that a narrow type would spoil are reported", async () => {
  const labels = ax.Volume.zeros({ shape: [4, 2, 2] }).map((_, i) => (i < 8 ? 17 : 2035));
  const [, warnings] = await heard((listener) =>
    ax.writeVolume(labels, path("narrow.nii"), { dataType: "uint8", ...listener }),
  );
  expect(warnings).toEqual([expect.stringMatching(/labels, which uint8 cannot/)]);
});

test("an MGH file may declare labels in its version", async () => {
  await ax.writeVolume(ax.Volume.zeros({ shape: [2, 1, 1] }), path("aseg.mgh"));
  writeFileSync(
    path("aseg.mgh"),
    readFileSync(path("aseg.mgh"))
      .subarray(0, 284 + 8)
      .fill(1, 2, 3),
  );
  expect((await ax.readVolume(path("aseg.mgh"))).kind).toBe("labels");
});

test("fractions under a header that declares labels are read as a plain image", async () => {
  const [map, warnings] = await read(
    await writeForeign(voxel([0.25], RAS), path("fa.nii"), { intent_code: 1002 }),
  );
  expect([map.kind, warnings]).toEqual([
    "scalar",
    [expect.stringMatching(/not all its values are whole/)],
  ]);
});

test("a layout of harmonics that contradicts the sidecar is reported", async () => {
  await ax.writeVolume(
    new ax.OdfVolume(voxel([1, 2, 3, 4, 5, 6], RAS, [6]), { basis: "mrtrix" }),
    path("fod.nii"),
  );
  const warningsOf = async (layout) =>
    (await heard((listener) => ax.readOdf(path("fod.nii"), { ...layout, ...listener })))[1];
  expect(await warningsOf({ basis: "mrtrix" })).toEqual([]);
  expect(await warningsOf({ axes: "fsl" })).toEqual([
    expect.stringMatching(/axes that were given are not used/),
  ]);
  expect(await warningsOf({ basis: "mrtrix", axes: "fsl" })).toEqual([
    expect.stringMatching(/Leave out basis/),
  ]);
});
