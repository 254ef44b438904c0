import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { rigidAffine } from "../../../test-support/arbitraries.js";
import {
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  scratchFolder,
  SEEDED,
} from "../../../test-support/helpers.js";
import { ARRAY_TYPES } from "../../core/memory.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const AFFINE = ax.scalingAffine([-2, 2, 3], [5, 6, 7]);
const sample = new ax.Volume(
  Int16Array.from({ length: 6000 }, (_, i) => (i * i) % 999),
  { shape: [10, 20, 30], affine: AFFINE },
);

/** The sample as a NIfTI-1 file whose bytes `edit` has changed or replaced. */
async function edited(edit, name = "edited.nii") {
  await ax.writeVolume(sample, path("clean.nii"));
  const bytes = readFileSync(path("clean.nii"));
  const result = edit(bytes);
  writeFileSync(path(name), Buffer.isBuffer(result) ? result : bytes);
  return path(name);
}

test("any volume comes back from any variant of the format", async () => {
  const variant = fc.record({
    ending: fc.constantFrom("nii", "nii.gz", "hdr", "img", "img.gz", "NII.GZ", "HDR"),
    niftiVersion: fc.constantFrom(1, 2),
    byteOrder: fc.constantFrom("little", "big"),
    dataType: fc.constantFrom(...Object.keys(ARRAY_TYPES)),
    shape: fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 3, maxLength: 6 }),
    affine: rigidAffine,
    name: fc.string({ unit: "grapheme", minLength: 1, maxLength: 100 }),
  });
  let count = 0;
  const property = fc.asyncProperty(variant, async (options) => {
    const { ending, niftiVersion, byteOrder, ...contents } = options;
    const volume = ax.Volume.zeros({
      ...contents,
      unit: "mm²/s",
      kind: "labels",
      labels: { 3: "<b>três</b>" },
    });
    volume.data.forEach((_, i) => (volume.data[i] = 1234.5 * Math.sin(i)));
    const file = path(`round${count++}.${ending}`);
    await ax.writeVolume(volume, file, { dataType: contents.dataType, niftiVersion, byteOrder });
    const back = await ax.readVolume(file, QUIET);
    expect(sameBytes(back.data, volume.data)).toBe(true);
    for (const key of ["shape", "dataType", "name", "unit", "kind", "labels"])
      expect(back[key]).toEqual(volume[key]);
    expectClose(back.affine, volume.affine, options.niftiVersion === 1 ? 1e-5 : 0);
    expect(await ax.readVolumeHeader(file)).toMatchObject({
      format: `NIfTI-${options.niftiVersion}`,
      littleEndian: options.byteOrder === "little",
    });
  });
  await fc.assert(property, { ...SEEDED, numRuns: 150 });
});

test("a long side goes to NIfTI-2, and many blocks make one ordinary gzip stream", async () => {
  const volume = ax.Volume.zeros({ shape: [40_000, 9, 4] }).map((_, i) => i % 1001);
  await ax.writeVolume(volume, path("long.nii.gz"));
  expect(
    sameBytes(
      gunzipSync(readFileSync(path("long.nii.gz"))).subarray(-volume.data.byteLength),
      volume.data,
    ),
  ).toBe(true);
  expect(sameBytes((await ax.readVolume(path("long.nii.gz"))).data, volume.data)).toBe(true);
  await expectRefusal(
    () => ax.writeVolume(volume, path("long.nii"), { niftiVersion: 1 }),
    "too-large",
  );
});

test("scaling is applied once, and not cast back to integers", async () => {
  const scaled = await ax.readVolume(
    await edited((bytes) => bytes.writeFloatLE(0.25, 112) + bytes.writeFloatLE(-1, 116)),
  );
  await ax.writeVolume(scaled, path("again.nii"));
  expectClose(
    (await ax.readVolume(path("again.nii"))).data,
    Array.from(sample.data, (value) => value / 4 - 1),
    0,
  );
  for (const slope of [0, NaN])
    expectClose(
      (await ax.readVolume(await edited((bytes) => bytes.writeFloatLE(slope, 112)))).data,
      sample.data,
      0,
    );
});

describe("geometry", () => {
  const withCodes = (qform, sform, more = () => {}) =>
    edited((bytes) => {
      bytes.writeInt16LE(qform, 252);
      bytes.writeInt16LE(sform, 254);
      bytes.writeFloatLE(99, 268);
      more(bytes);
    });
  const originX = async (file) => (await ax.readVolumeHeader(await file)).affine[0][3];

  test("the sform wins whatever the codes; the qform stands in when it is absent or singular", async () => {
    expect(await originX(withCodes(4, 1))).toBe(5);
    expect(await originX(withCodes(1, 0))).toBe(99);
    expect(await originX(withCodes(1, 1, (bytes) => bytes.fill(0, 280, 328)))).toBe(99);
  });

  test("micrometres become millimetres", async () => {
    expect(await originX(withCodes(1, 1, (bytes) => (bytes[123] = 3)))).toBeCloseTo(0.005, 9);
  });

  test("an assumed orientation comes with a warning", async () => {
    const warnings = [];
    const volume = await ax.readVolume(await withCodes(0, 0), {
      onWarning: (text) => warnings.push(text),
    });
    expect([volume.orientation, warnings]).toEqual([
      "LAS",
      [expect.stringMatching(/LAS is assumed/)],
    ]);
  });

  test("vectors and tensors in FSL's axes come back in the world's", async () => {
    const property = fc.asyncProperty(
      rigidAffine,
      fc.constantFrom(["vector", 3], ["tensor", 6]),
      async (affine, [kind, frames]) => {
        const volume = new ax.Volume(
          Float32Array.from({ length: frames }, (_, i) => i + 1),
          { shape: [1, 1, 1, frames], affine, kind },
        );
        await ax.writeVolume(volume, path("fsl.nii"), { vectorAxes: "fsl" });
        expectClose((await ax.readVolume(path("fsl.nii"))).data, volume.data, 1e-5);
      },
    );
    await fc.assert(property, { ...SEEDED, numRuns: 20 });
    await ax.writeVolume(
      new ax.Volume(Float32Array.of(1, 2, 3, 4, 5, 6), { shape: [1, 1, 1, 6], kind: "tensor" }),
      path("fsl.nii"),
      { vectorAxes: "fsl" },
    );
    expectClose(
      new Float32Array(new Uint8Array(readFileSync(path("fsl.nii")).subarray(-24)).buffer),
      [1, -4, -5, 2, 6, 3],
      1e-6,
    );
  });
});

describe("bad files", () => {
  test.each([
    [
      "cut in the data",
      (bytes) => bytes.subarray(0, 5000),
      "truncated-file",
      /calls for \d+ bytes, but it has 5000/,
    ],
    ["cut in the header", (bytes) => bytes.subarray(0, 100), "truncated-file", /within its header/],
    [
      "cut, then gzipped",
      (bytes) => gzipSync(bytes.subarray(0, 5000)),
      "truncated-file",
      /12000 bytes of data/,
    ],
    [
      "gzipped, then cut",
      (bytes) => gzipSync(bytes).subarray(0, 700),
      "truncated-file",
      /ends early/,
    ],
    [
      "with a wrong checksum",
      (bytes) => {
        const zipped = gzipSync(bytes);
        return zipped.fill(7, zipped.length - 8, zipped.length - 4);
      },
      "corrupt-file",
      /compressed/,
    ],
    [
      "declaring terabytes",
      (bytes) => gzipSync(bytes.fill(0x70, 42, 48)),
      "truncated-file",
      /at most/,
    ],
    ["with a negative side", (bytes) => bytes.writeInt16LE(-4, 44), "corrupt-file", /dimensions/],
    [
      "of complex numbers",
      (bytes) => bytes.writeInt16LE(32, 70),
      "unsupported-data-type",
      /complex/,
    ],
    ["empty", () => Buffer.alloc(0), "unknown-format", /empty/],
    ["a web page", () => Buffer.from("<html>Not found</html>"), "unknown-format", /does not start/],
  ])("%s", async (_, edit, code, message) => {
    const file = await edited(edit);
    await expectRefusal(() => ax.readVolume(file), code, message);
  });

  test("missing files, folders and half a pair", async () => {
    await ax.writeVolume(sample, path("half.hdr"));
    rmSync(path("half.img"));
    await expectRefusal(() => ax.readVolume(path("half.hdr")), "file-not-found", /no \.img/);
    await expectRefusal(() => ax.readVolume(path("nothing.nii")), "file-not-found", /nothing\.nii/);
    await expectRefusal(() => ax.readVolume(path()), "not-a-file");
    await expectRefusal(
      () => ax.writeVolume(sample, path("no", "folder.nii")),
      "file-not-found",
      /Cannot write/,
    );
    await expectRefusal(() => ax.writeVolume(sample, path("picture.jpg")), "unknown-format");
  });

  test("the header of a truncated file can still be read", async () => {
    const file = await edited((bytes) => gzipSync(bytes).subarray(0, 700));
    expect((await ax.readVolumeHeader(file)).shape).toEqual([10, 20, 30]);
  });

  test("a mutated header gives a volume or a typed error", async () => {
    const mutations = fc.array(fc.tuple(fc.nat(450), fc.nat(255)), { minLength: 1, maxLength: 12 });
    const property = fc.asyncProperty(mutations, async (changes) => {
      const file = await edited((bytes) => changes.forEach(([at, value]) => (bytes[at] = value)));
      const result = await ax.readVolume(file, QUIET).catch((error) => error);
      expect(result instanceof ax.Volume || result instanceof ax.InputError).toBe(true);
    });
    await fc.assert(property, { ...SEEDED, numRuns: 400 });
  });
});

test("an aborted write leaves the old file, and nothing beside it", async () => {
  mkdirSync(path("kept"));
  const file = path("kept", "old.nii.gz");
  await ax.writeVolume(sample, file);
  const stopper = new AbortController();
  const options = {
    signal: stopper.signal,
    onProgress: ({ done }) => done > 1e6 && stopper.abort("stop"),
  };
  await expect(
    ax.writeVolume(ax.Volume.zeros({ shape: [200, 200, 50] }), file, options),
  ).rejects.toBe("stop");
  expect(readdirSync(path("kept"))).toEqual(["old.nii.gz"]);
  expect((await ax.readVolume(file)).shape).toEqual(sample.shape);
});
