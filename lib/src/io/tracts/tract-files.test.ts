import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tractogram } from "../../../test-support/arbitraries.js";
import {
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  scratchFolder,
  SEEDED,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const GRID = { shape: [4, 5, 6], affine: ax.scalingAffine([-1, 2, 3], [10, 20, 30]) };
/** The centres of voxels (0, 0, 0) and (1, 2, 3). */
const CENTRES = ax.Tractogram.from(
  [
    [
      [10, 20, 30],
      [9, 24, 39],
    ],
  ],
  { reference: GRID },
);

async function edited(ending, edit, source = CENTRES) {
  await ax.writeTractogram(source, path(`edited.${ending}`));
  const bytes = readFileSync(path(`edited.${ending}`));
  const result = edit(bytes);
  writeFileSync(path(`edited.${ending}`), Buffer.isBuffer(result) ? result : bytes);
  return path(`edited.${ending}`);
}

test.each(["trk", "TRK.gz", "tck", "tck.gz", "trx"])(
  "any tractogram comes back from .%s",
  async (ending) => {
    const property = fc.asyncProperty(tractogram, fc.boolean(), async (lines, compress) => {
      await ax.writeTractogram(lines, path(`round.${ending}`), { compress, ...QUIET });
      const back = await ax.readTractogram(path(`round.${ending}`), QUIET);
      expect([...back.offsets]).toEqual([...lines.offsets]);
      expectClose(back.points, lines.points, /trk/i.test(ending) ? 1e-4 : 0);
      if (ending.startsWith("tck")) return;
      expect([back.pointData, back.streamlineData, back.reference.shape]).toEqual([
        lines.pointData,
        lines.streamlineData,
        lines.reference.shape,
      ]);
      expectClose(back.reference.affine, lines.reference.affine, 1e-5);
    });
    await fc.assert(property, SEEDED);
  },
);

test("TRX keeps types and groups; the others say what they cannot keep", async () => {
  const rich = CENTRES.with({
    streamlineData: { label: Int16Array.of(-7) },
    groups: {
      "left tract": { indices: Uint32Array.of(0), data: { color: Uint8Array.of(1, 2, 3) } },
    },
  });
  await ax.writeTractogram(rich, path("rich.trx"));
  expect(await ax.readTractogram(path("rich.trx"))).toEqual(rich);
  const warnings = [];
  for (const name of ["rich.tck", "rich.trk"])
    await ax.writeTractogram(rich, path(name), { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([
    expect.stringMatching(/TCK has no place for label, left tract/),
    expect.stringMatching(/TRK has no place for left tract/),
  ]);
  await expectRefusal(
    () =>
      ax.writeTractogram(
        CENTRES.with({ streamlineData: { "../x": Uint8Array.of(1) } }),
        path("x.trx"),
      ),
    "values-do-not-fit",
  );
  await expectRefusal(
    () =>
      ax.writeTractogram(
        CENTRES.with({ streamlineData: { ["x".repeat(21)]: Uint8Array.of(1) } }),
        path("x.trk"),
      ),
    "values-do-not-fit",
  );
  await expectRefusal(
    () => ax.writeTractogram(ax.Tractogram.from([]), path("x.trk")),
    "reference-needed",
  );
});

test.each(["trk", "trk.gz", "tck"])(
  "a .%s file larger than a block streams in and out, one huge streamline included",
  async (ending) => {
    const offsets = Uint32Array.from({ length: 9002 }, (_, i) => 77 * i + (i > 4000 ? 400_000 : 0));
    const large = new ax.Tractogram(
      new Float32Array(3 * offsets[9001]).map((_, i) => (i * 7919) % 10007),
      offsets,
      { reference: { ...GRID, affine: ax.scalingAffine([1, 1, 1]) } },
    );
    await ax.writeTractogram(large, path(`large.${ending}`));
    const batches = [];
    for await (const batch of ax.streamTractogram(path(`large.${ending}`))) batches.push(batch);
    expect(batches.length).toBeGreaterThan(1);
    await ax.writeTractogram(batches, path(`copy.${ending}`));
    const back = await ax.readTractogram(path(`copy.${ending}`));
    expect([sameBytes(back.points, large.points), sameBytes(back.offsets, large.offsets)]).toEqual([
      true,
      true,
    ]);
    if (!ending.endsWith("gz"))
      expect(
        readFileSync(path(`copy.${ending}`)).equals(readFileSync(path(`large.${ending}`))),
      ).toBe(true);
  },
);

describe("TRK geometry", () => {
  test("a voxel's centre is half a voxel from the corner, unless the origin is overridden", async () => {
    const file = await edited("trk", () => {});
    expectClose(
      new Float32Array(new Uint8Array(readFileSync(file).subarray(1004)).buffer),
      [0.5, 1, 1.5, 1.5, 5, 10.5],
      1e-6,
    );
    expectClose(
      (await ax.readTractogram(file, { origin: "center" })).streamline(0).slice(0, 3),
      [9.5, 21, 31.5],
      1e-6,
    );
  });

  test("a blank voxel order means LPS, with a warning", async () => {
    const warnings = [];
    const lines = await ax.readTractogram(await edited("trk", (bytes) => bytes.fill(0, 948, 952)), {
      onWarning: (text) => warnings.push(text),
    });
    expectClose(lines.streamline(0).slice(0, 3), [10, 28, 30], 1e-6);
    expect(warnings).toEqual([expect.stringMatching(/LPS/)]);
  });

  test.each([
    ["an empty matrix", (bytes) => bytes.fill(0, 440, 504)],
    ["version 1", (bytes) => bytes.writeInt32LE(1, 992)],
  ])("%s needs a reference, which must fit", async (_, edit) => {
    const file = await edited("trk", edit);
    await expectRefusal(() => ax.readTractogram(file), "reference-needed", /reference/);
    expectClose((await ax.readTractogram(file, { reference: GRID })).points, CENTRES.points, 1e-6);
    await expectRefusal(
      () => ax.readTractogram(file, { reference: { ...GRID, shape: [9, 9, 9] } }),
      "grid-mismatch",
    );
    await expectRefusal(
      () =>
        ax.readTractogram(file, { reference: { ...GRID, affine: ax.scalingAffine([-5, 5, 5]) } }),
      "grid-mismatch",
    );
  });

  test("a count of 0 means unknown", async () => {
    expect(
      (await ax.readTractogram(await edited("trk", (bytes) => bytes.writeInt32LE(0, 988)))).length,
    ).toBe(1);
  });
});

test.each([
  ["trk", (bytes) => bytes.subarray(0, -5), "truncated-file"],
  ["trk", (bytes) => bytes.writeInt32LE(2e9, 988), "truncated-file"],
  ["trk", (bytes) => bytes.writeInt32LE(2e9, 1000), "too-large"],
  ["trk", (bytes) => bytes.writeInt32LE(-1, 1000), "corrupt-file"],
  ["tck", (bytes) => bytes.subarray(0, -24), "truncated-file"],
  ["tck", (bytes) => bytes.subarray(0, 30), "truncated-file"],
  ["trx", (bytes) => bytes.subarray(0, -30), "corrupt-file"],
  ["trx", (bytes) => (bytes[bytes.indexOf("positions.3.float32") + 22] ^= 1), "corrupt-file"],
  [
    "trx",
    (bytes) =>
      Buffer.from(
        bytes.toString("latin1").replaceAll("offsets.uint32", "../sets.uint32"),
        "latin1",
      ),
    "unsafe-archive",
  ],
])("a bad .%s file is refused (%#)", async (ending, edit, code) => {
  const file = await edited(ending, edit);
  await expectRefusal(() => ax.readTractogram(file), code, /edited/);
});

test.each(["trk", "tck", "trx"])(
  "a .%s write that fails midway leaves the old file",
  async (ending) => {
    mkdirSync(path(ending));
    const file = path(ending, `old.${ending}`);
    await ax.writeTractogram(CENTRES, file);
    async function* failing() {
      yield CENTRES;
      throw new RangeError("the source broke");
    }
    await expect(ax.writeTractogram(failing(), file)).rejects.toThrow("the source broke");
    await expect(
      ax.writeTractogram(CENTRES, file, { signal: AbortSignal.abort("stop") }),
    ).rejects.toBe("stop");
    const stopper = new AbortController();
    await expect(
      ax.writeTractogram(CENTRES, file, {
        signal: stopper.signal,
        onProgress: () => stopper.abort(new Error("late")),
      }),
    ).rejects.toThrow("late");
    expect([readdirSync(path(ending)), (await ax.readTractogram(file)).length]).toEqual([
      [`old.${ending}`],
      1,
    ]);
  },
);

test("NaN coordinates, which would split a TCK streamline, are refused", async () => {
  const holed = new ax.Tractogram(Float32Array.of(0, 0, 0, 1, NaN, 1), Uint32Array.of(0, 1, 2));
  await expectRefusal(
    () => ax.writeTractogram(holed, path("holed.tck")),
    "invalid-streamline",
    /Streamline 1/,
  );
});

test("track scalars come back for their own streamlines alone", async () => {
  const lines = ax.Tractogram.from([[0, 0, 0], [], [1, 1, 1, 2, 2, 2]]);
  await ax.writeTrackScalars(Float32Array.of(5, 6, 7), lines, path("values.tsf"));
  expect([...(await ax.readTrackScalars(path("values.tsf"), lines))]).toEqual([5, 6, 7]);
  for (const other of [[2, 1, 0], [0], [0, 1, 2, 2]])
    await expectRefusal(
      () => ax.readTrackScalars(path("values.tsf"), lines.select(other)),
      "shape-mismatch",
    );
});
