import { afterEach, describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { writeFileSync } from "node:fs";
import { grid, rigidAffine } from "../../test-support/arbitraries.js";
import { expectClose, expectRefusal, scratchFolder, SEEDED } from "../../test-support/helpers.js";
import { ARRAY_TYPES } from "../core/memory.js";
import * as ax from "../index.js";

const path = scratchFolder();
const saved = (name, content) => {
  writeFileSync(path(name), content);
  return path(name);
};

describe("transforms", () => {
  test.each([
    ["x.lta", "world"],
    ["x.LTA", "voxel"],
    ["x.mat", undefined],
  ])("come back from %s (%s)", async (name, space) => {
    const property = fc.asyncProperty(rigidAffine, grid, grid, async (matrix, source, target) => {
      await ax.writeTransform(new ax.Transform(matrix, { source, target }), path(name), { space });
      const back = await ax.readTransform(path(name), space ? {} : { source, target });
      expectClose(
        [back.matrix, back.source.affine, back.target.affine],
        [matrix, source.affine, target.affine],
        1e-8,
      );
    });
    await fc.assert(property, { ...SEEDED, numRuns: 30 });
  });

  test("FSL's x runs backward in a RAS image and forward in an LAS one, so both mean leftward", async () => {
    const shift = saved("shift.mat", "\uFEFF1 0 0 5\r\n0 1 0 0\r\n0 0 1 0\r\n0 0 0 1\r\n");
    for (const x of [2, -2]) {
      const image = { shape: [9, 9, 9], affine: ax.scalingAffine([x, 2, 2]) };
      expectClose(
        (await ax.readTransform(shift, { source: image, target: image })).matrix,
        ax.scalingAffine([1, 1, 1], [-5, 0, 0]),
        1e-12,
      );
    }
    await expectRefusal(() => ax.readTransform(shift), "reference-needed", /shift\.mat.*source/);
  });

  test("an .lta without grids is read; other types and swapped grids are refused", async () => {
    const [source, target] = [3, 4].map((side) => ({
      shape: [side, side, side],
      affine: ax.scalingAffine([1, 1, 1]),
    }));
    await ax.writeTransform(new ax.Transform(source.affine), path("bare.lta"));
    expect((await ax.readTransform(path("bare.lta"))).source).toBeUndefined();
    await ax.writeTransform(new ax.Transform(source.affine, { source, target }), path("full.lta"));
    await expectRefusal(
      () => ax.readTransform(path("full.lta"), { source: target }),
      "grid-mismatch",
      /swapped/,
    );
    await expectRefusal(
      () => ax.readTransform(saved("reg.lta", "type = 14\nnxforms = 1\n")),
      "unsupported-transform",
      /"14"/,
    );
  });
});

describe("gradient tables", () => {
  test("Camino's b follows from G, Δ and δ, with or without a version line", async () => {
    // (γ·G·δ)²·(Δ − δ/3) = (2.6752e8 · 0.04 · 0.03)² · 0.04 s/m².
    for (const text of [
      "# note\nVERSION: STEJSKALTANNER\n1 0 0 0.04 0.05 0.03 0.1\n",
      "1;0;0;0,04;0,05;0,03\n",
    ]) {
      const scheme = await ax.readCaminoScheme(saved("a.scheme", text));
      expectClose(
        [scheme.bValues[0], scheme.pulseDuration[0], scheme.pulseSeparation[0]],
        [4122.1, 0.03, 0.05],
        0.1,
      );
    }
    for (const b of ["1000", "1.0E09"])
      expect(
        (await ax.readCaminoScheme(saved("b.scheme", `VERSION: BVECTOR\n0 1 0 ${b}`))).bValues[0],
      ).toBe(1000);
    await expectRefusal(
      () => ax.readCaminoScheme(saved("c.scheme", "1 0 0 40 0.05 0.03 0.1")),
      "implausible-unit",
      /T\/m/,
    );
    await expectRefusal(
      () => ax.readCaminoScheme(saved("d.scheme", "VERSION: TRSE\n1 0 0 1 1 1 1")),
      "invalid-table",
      /TRSE/,
    );
  });

  test("Camino schemes and b-tables come back on any grid", async () => {
    const timings = fc.constantFrom(
      {},
      { pulseDuration: 0.01, pulseSeparation: 0.03, echoTime: 0.07 },
    );
    const property = fc.asyncProperty(
      rigidAffine,
      fc.constantFrom("fsl", "voxel"),
      timings,
      async (affine, axes, options) => {
        const scheme = ax.simulateScheme(
          [
            { bValue: 0, count: 1 },
            { bValue: 1234, count: 3 },
          ],
          options,
        );
        await ax.writeCaminoScheme(scheme, path("round.scheme"), { affine, axes });
        await ax.writeBTable(scheme, path("round.txt"), { affine, axes });
        const [camino, table] = [
          await ax.readCaminoScheme(path("round.scheme"), { affine, axes }),
          await ax.readBTable(path("round.txt"), { affine, axes }),
        ];
        for (const back of [camino, table])
          expectClose(
            [...back.bValues, ...back.directions],
            [...scheme.bValues, ...scheme.directions],
            1e-9,
          );
        expect(camino.pulseSeparation).toEqual(scheme.pulseSeparation);
      },
    );
    await fc.assert(property, { ...SEEDED, numRuns: 20 });
  });

  test("a b-table may hold b as the vectors' length, and its axes are FSL's unless told", async () => {
    const file = saved("lengths.txt", "0,0,0\n600,800,0\n");
    const affine = ax.scalingAffine([2, 2, 2]);
    const [fsl, voxel] = [
      await ax.readBTable(file, { affine }),
      await ax.readBTable(file, { affine, axes: "voxel" }),
    ];
    expectClose(
      [...fsl.bValues, ...fsl.direction(1), ...voxel.direction(1)],
      [0, 1000, -0.6, 0.8, 0, 0.6, 0.8, 0],
      1e-12,
    );
  });
});

describe("colour tables", () => {
  const { FREESURFER_HOME } = process.env;
  afterEach(() => (process.env.FREESURFER_HOME = FREESURFER_HOME ?? ""));

  test.each([
    "#No. Label Name: R G B A\n\n17  Left-Hippocampus  220 216 20 0  # note\n",
    "\uFEFFindex;name;r;g;b\r\n17;Left-Hippocampus;220;216;20\r\n",
    'index label colour\n17 Left-Hippocampus "#DCD814" grey_matter\n',
    "17,Left-Hippocampus,220,216,20,checked\n,,,,\n",
    "17\tLeft-Hippocampus\tL.HI\t220\t216\t20\t255",
  ])("%j", async (text) => {
    expect(await ax.readColorTable(saved("table.txt", text))).toEqual({
      labels: { 17: "Left-Hippocampus" },
      colors: { 17: [220, 216, 20] },
    });
  });

  test("the default is FreeSurfer's own, else NiiVue's, and it colours a label map", async () => {
    process.env.FREESURFER_HOME = "";
    const fallback = await ax.readColorTable();
    const labels = new ax.Volume(Uint8Array.of(17), {
      shape: [1, 1, 1],
      kind: "labels",
      ...fallback,
    });
    expectClose(ax.colorizeVolume(labels).data, [220 / 255, 216 / 255, 20 / 255], 1e-6);
    await ax.writeColorTable(
      { labels: { 5: "my tract" }, colors: { 5: [1, 2, 3] } },
      path("FreeSurferColorLUT.txt"),
    );
    process.env.FREESURFER_HOME = path();
    expect(await ax.readColorTable()).toEqual({
      labels: { 5: "my_tract" },
      colors: { 5: [1, 2, 3] },
    });
  });

  test("names keep their spaces between tabs, and their accents in any encoding", async () => {
    const text = "1\tnoyau caudé à gauche\t1\t2\t3\n";
    for (const bytes of [
      Buffer.from(text, "latin1"),
      Buffer.concat([Buffer.from(text), Buffer.from("# \xe9", "latin1")]),
    ]) {
      expect((await ax.readColorTable(saved("names.txt", bytes))).labels).toEqual({
        1: "noyau caudé à gauche",
      });
    }
  });

  test("a bad line is named", async () => {
    await expectRefusal(
      () => ax.readColorTable(saved("bad.txt", "1 a 1 2 3 0\n2 b 1 2 300 0")),
      "invalid-table",
      /line 2/,
    );
    await expectRefusal(
      () => ax.readColorTable(saved("bad.txt", "1 a 1 2 3 0\nb 1 2 3")),
      "invalid-table",
      /line 2/,
    );
  });
});

describe("arrays", () => {
  const array = fc
    .tuple(fc.constantFrom(...Object.values(ARRAY_TYPES)), fc.array(fc.nat(4), { maxLength: 4 }))
    .map(([Type, shape]) => ({
      shape,
      data: Type.from({ length: shape.reduce((a, b) => a * b, 1) }, (_, i) => 1e3 * Math.tan(i)),
    }));

  test("come back from .npy and .npz", async () => {
    const property = fc.asyncProperty(array, array, fc.boolean(), async (a, b, compress) => {
      await ax.writeArray(a, path("a.npy"));
      await ax.writeArrays({ a, "größe 2": b }, path("both.npz"), { compress });
      expect([await ax.readArray(path("a.npy")), await ax.readArrays(path("both.npz"))]).toEqual([
        a,
        { a, "größe 2": b },
      ]);
    });
    await fc.assert(property, SEEDED);
    await expectRefusal(
      () => ax.readArrays(path("both.npz"), { names: ["c"] }),
      "array-not-found",
      /it has a, größe 2/,
    );
  });

  test.each(["txt", "csv", "tsv", "txt.gz"])(
    "come back from .%s to the last digit",
    async (ending) => {
      const property = fc.asyncProperty(
        fc.float64Array({ minLength: 6, maxLength: 6 }),
        async (data) => {
          await ax.writeArray({ data, shape: [2, 3] }, path(`table.${ending}`));
          expect(await ax.readArray(path(`table.${ending}`))).toEqual({
            data: data.map((value) => value + 0),
            shape: [2, 3],
          });
        },
      );
      await fc.assert(property, SEEDED);
    },
  );

  test.each(["1,2\n#DIV/0!,4\n", "#N/A 2\n3 4\n", "n/a 2\n3 4\n"])(
    "a failed cell is no comment or heading: %j",
    async (text) => {
      await expectRefusal(
        () => ax.readArray(saved("cells.csv", text)),
        "invalid-table",
        /column 1/,
      );
    },
  );

  test("sparse matrices come back entry for entry, and stray entries are refused", async () => {
    const matrix = {
      shape: [3, 2e9],
      rows: Uint32Array.of(2, 0, 2),
      columns: Uint32Array.of(1e9, 1, 1e9),
      values: Float64Array.of(1.5, 0, -2),
    };
    await ax.writeSparseMatrix(matrix, path("sparse.npz"));
    expect(await ax.readSparseMatrix(path("sparse.npz"))).toEqual(matrix);
    await expectRefusal(
      () => ax.writeSparseMatrix({ ...matrix, shape: [2, 2] }, path("x.npz")),
      "shape-mismatch",
    );
    await expectRefusal(
      () => ax.readSparseMatrix(path("both.npz")),
      "array-not-found",
      /not a SciPy/,
    );
  });
});
