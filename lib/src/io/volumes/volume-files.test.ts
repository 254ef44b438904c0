import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { readFileSync, writeFileSync } from "node:fs";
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
const ramp = (shape, meaning) =>
  ax.Volume.zeros({ shape, affine: ax.scalingAffine([2, 3, 4], [1, 1, 1]) }).map(
    (_, i) => i,
    meaning,
  );

test("a volume and its meaning come back from MGH and MRtrix files", async () => {
  const variant = fc.record({
    ending: fc.constantFrom("mgh", "mgz", "MGZ", "mif", "mif.gz"),
    dataType: fc.constantFrom(...Object.keys(ARRAY_TYPES)),
    shape: fc.array(fc.integer({ min: 2, max: 4 }), { minLength: 3, maxLength: 4 }),
    affine: rigidAffine,
    name: fc.string({ unit: "binary", minLength: 1 }),
  });
  const meaning = {
    unit: "mm²/s",
    kind: "labels",
    labels: { 3: "a #1\nEND\n" },
    colors: { 3: [1, 2, 3] },
    mrParameters: { echoTime: 0.089, flipAngle: 1.5 },
  };
  const property = fc.asyncProperty(variant, async ({ ending, ...options }) => {
    const volume = ax.Volume.zeros({ ...options, ...meaning });
    volume.data.forEach((_, i) => (volume.data[i] = (i * 37) % 120));
    await ax.writeVolume(volume, path(`round.${ending}`));
    const back = await ax.readVolume(path(`round.${ending}`));
    expectClose(back.data, volume.data, 0);
    expectClose(back.affine, volume.affine, 3e-5);
    expect(back).toMatchObject({ ...meaning, shape: volume.shape, name: volume.name });
    expect(await ax.readVolumeHeader(path(`round.${ending}`))).toMatchObject(meaning);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 100 });
});

test.each(["nii", "nii.gz", "mgz", "mif"])(
  "slices and frames can be read alone from .%s, at their places",
  async (ending) => {
    const whole = ramp([2, 3, 7, 5]);
    await ax.writeVolume(whole.with({ mrParameters: { echoTime: 0.05 } }), path(`part.${ending}`));
    const part = await ax.readVolume(path(`part.${ending}`), { slices: [1, 3, 5], frames: [0, 3] });
    expect([part.shape, part.get(1, 2, 2, 1), part.mrParameters]).toEqual([
      [2, 3, 3, 2],
      whole.get(1, 2, 5, 3),
      { echoTime: 0.05 },
    ]);
    expect(ax.applyAffine(part.affine, [1, 2, 2])).toEqual(ax.applyAffine(whole.affine, [1, 2, 5]));
    await expectRefusal(
      () => ax.readVolume(path(`part.${ending}`), { slices: [0, 1, 3] }),
      "invalid-option",
      /evenly/,
    );
    await expectRefusal(
      () => ax.readVolume(path(`part.${ending}`), { frames: [5] }),
      "invalid-option",
      /at most 4/,
    );
  },
);

test.each([
  [163842, [27307, 1, 6]],
  [40000, [-1, 1, 1]],
])("a surface of %d vertices goes into NIfTI-1 as FreeSurfer has it", async (vertices, sides) => {
  await ax.writeVolume(ramp([vertices, 1, 1, 2]), path("surface.nii"));
  expect([42, 44, 46].map((at) => readFileSync(path("surface.nii")).readInt16LE(at))).toEqual(
    sides,
  );
  expect((await ax.readVolume(path("surface.nii"))).get(vertices - 1, 0, 0, 1)).toBe(
    2 * vertices - 1,
  );
});

describe("a chosen type", () => {
  const wavy = ramp([5, 5, 5]).map((value) => (value === 0 ? 0 : 1e-3 * Math.sin(value)));

  test.each(["nii", "mif"])(
    "in .%s is exact where it can be, and else scaled, keeping zero",
    async (ending) => {
      const through = async (volume, dataType) => {
        await ax.writeVolume(volume, path(`typed.${ending}`), { dataType });
        return ax.readVolume(path(`typed.${ending}`));
      };
      expect(
        sameBytes(
          (await through(ramp([5, 5, 5]), "uint8")).data,
          new Uint8Array(125).map((_, i) => i),
        ),
      ).toBe(true);
      const scaled = await through(wavy, "int16");
      expectClose(scaled.data, wavy.data, 1e-3 / 65000);
      expect(scaled.data[0]).toBe(0);
      expectClose((await through(wavy, "uint8")).data, wavy.data, 1e-3 / 254);
    },
  );

  test("that would lose values is refused", async () => {
    await expectRefusal(
      () => ax.writeVolume(wavy, path("x.mgz"), { dataType: "int16" }),
      "values-do-not-fit",
    );
    await expectRefusal(
      () =>
        ax.writeVolume(
          wavy.map(() => NaN),
          path("x.nii"),
          { dataType: "int16" },
        ),
      "values-do-not-fit",
      /NaN/,
    );
    await expectRefusal(
      () =>
        ax.writeVolume(ramp([9, 9, 9], { kind: "labels" }), path("x.nii"), { dataType: "uint8" }),
      "values-do-not-fit",
      /728/,
    );
    await expectRefusal(
      () => ax.writeVolume(wavy, path("x.mgh"), { dataType: "float64" }),
      "unsupported-data-type",
    );
  });
});

test("a stem stands for its one file, and a prefix for its maps", async () => {
  await ax.writeMaps(
    { fa: ramp([2, 2, 2]), md: ramp([2, 2, 2], { unit: "mm²/s" }) },
    path("sub.01"),
    { format: "mgz" },
  );
  expect((await ax.readVolume(path("sub.01_md"))).unit).toBe("mm²/s");
  expect(Object.keys(await ax.readMaps(path("sub.01")))).toEqual(["fa", "md"]);
  await ax.writeVolume(ramp([3, 3, 3]), path("sub.01_t1.nii"));
  await expectRefusal(() => ax.readMaps(path("sub.01")), "grid-mismatch", /names/);
  expect(Object.keys(await ax.readMaps(path("sub.01"), { names: ["md"] }))).toEqual(["md"]);
  await ax.writeVolume(ramp([2, 2, 2]), path("sub.01_fa.nii"));
  await expectRefusal(() => ax.readVolume(path("sub.01_fa")), "ambiguous-name", /mgz or .*nii/);
  await expectRefusal(() => ax.readMaps(path("nobody")), "file-not-found");
});

test.each(["nii.gz", "mgz", "mif"])(
  "a scan comes back from .%s with its gradients, timings and sidecar",
  async (ending) => {
    const timings = { pulseDuration: 0.01, pulseSeparation: [0.02, 0.03, 0.04], echoTime: 0.08 };
    const scheme = ax.simulateScheme(
      [
        { bValue: 0, count: 1 },
        { bValue: 1000, count: 2 },
      ],
      timings,
    );
    const file = path(`scan-${ending.slice(0, 2)}.${ending}`);
    await ax.writeDwi(
      new ax.Dwi(ramp([2, 2, 2, 3]), scheme, { sidecar: { PhaseEncodingDirection: "j-" } }),
      file,
    );
    const back = await ax.readDwi(file);
    expectClose(back.scheme.directions, scheme.directions, 1e-6);
    for (const key of ["bValues", ...Object.keys(timings)])
      expect(back.scheme[key]).toEqual(scheme[key]);
    expect(await ax.readSidecar(file)).toMatchObject({
      PhaseEncodingDirection: "j-",
      EchoTime: 0.08,
    });
    expect([...(await ax.readDwi(file, { frames: [2] })).scheme.pulseSeparation]).toEqual([0.04]);

    await ax.writeDwi(
      new ax.Dwi(ramp([2, 2, 2, 3]), ax.simulateScheme([{ bValue: 500, count: 3 }])),
      file,
    );
    expect((await ax.readDwi(file)).scheme.pulseDuration).toBeUndefined();
  },
);

test("an MGH file without geometry is read with a warning", async () => {
  await ax.writeVolume(ramp([4, 1, 1]), path("flat.mgh"));
  writeFileSync(path("flat.mgh"), readFileSync(path("flat.mgh")).fill(0, 30, 90));
  const warnings = [];
  await ax.readVolume(path("flat.mgh"), { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringMatching(/LIA is assumed/)]);
});

test("vectors of a file that does not say so can be declared to be in FSL's axes", async () => {
  await ax.writeVolume(
    ramp([1, 1, 1, 3]).map((value) => value + 1),
    path("dyads.nii"),
  );
  expectClose(
    (await ax.readVolume(path("dyads.nii"), { kind: "vector", vectorAxes: "fsl", ...QUIET })).data,
    [-1, 2, 3],
    1e-6,
  );
});
