import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { tractogram } from "../../test-support/arbitraries.js";
import { expectClose, expectRefusal, SEEDED } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const CORNER = [
  [0, 0, 0],
  [3, 0, 0],
  [3, 0, 0],
  [3, 1, 0],
];
const contents = ({ points, offsets, pointData, streamlineData }) =>
  [
    points,
    offsets,
    ...Object.values({ ...pointData, ...streamlineData }).map(({ values }) => values),
  ].map((array) => [...array]);

test("splitting and merging gives the tractogram back, with its data", () => {
  const property = fc.property(tractogram, fc.nat(8), (all, cut) => {
    const merged = ax.mergeTractograms([all.select((i) => i < cut), all.select((i) => i >= cut)]);
    expect(contents(merged)).toEqual(contents(all));
  });
  fc.assert(property, SEEDED);
});

test("selecting reorders and repeats, and groups follow through selecting and merging", () => {
  const three = ax.Tractogram.from([CORNER, [], [1, 2, 3]], {
    streamlineData: { id: Uint8Array.of(10, 11, 12) },
    groups: { last: { indices: Uint32Array.of(2) } },
  });
  const chosen = three.select([2, 0, 2]);
  expect([
    [...chosen.lengths()],
    [...chosen.streamlineData.id.values],
    [...chosen.streamline(2)],
  ]).toEqual([
    [0, 4, 0],
    [12, 10, 12],
    [1, 2, 3],
  ]);
  expect([...ax.mergeTractograms([three, chosen]).groups.last.indices]).toEqual([2, 3, 5]);
  expect(String(three)).toBe("3 streamlines of 5 points; for each streamline: id; groups: last");
});

test("resampling spaces points evenly, blends floats, keeps labels, and keeps short streamlines' places", () => {
  const lines = ax.Tractogram.from([CORNER, [], [[5, 5, 5]]], {
    pointData: { along: Float32Array.of(0, 3, 3, 4, 9), label: Uint8Array.of(1, 7, 7, 9, 2) },
  });
  const even = ax.resampleTractogram(lines, { step: 0.99 });
  expect([...even.offsets]).toEqual([0, 5, 5, 6]);
  expectClose(even.points, [0, 0, 0, 1, 0, 0, 2, 0, 0, 3, 0, 0, 3, 1, 0, 5, 5, 5], 1e-6);
  expectClose(even.pointData.along.values, [0, 1, 2, 3, 4, 9], 1e-6);
  expect([...even.pointData.label.values]).toEqual([1, 1, 7, 7, 9, 2]);
});

test("resampling keeps the ends, and never lengthens", () => {
  const property = fc.property(tractogram, fc.integer({ min: 2, max: 30 }), (lines, pointCount) => {
    const resampled = ax.resampleTractogram(lines, { pointCount });
    lines.lengths().forEach((length, i) => {
      const [before, after] = [lines.streamline(i), resampled.streamline(i)];
      expect(after.length).toBe(before.length && 3 * pointCount);
      expect([...after.slice(0, 3), ...after.slice(-3)]).toEqual([
        ...before.slice(0, 3),
        ...before.slice(-3),
      ]);
      expect(resampled.lengths()[i]).toBeLessThan(length + 1e-3);
    });
  });
  fc.assert(property, SEEDED);
});

test("a transform moves the points, and its target becomes the reference", () => {
  const target = { shape: [2, 3, 4], affine: ax.scalingAffine([1, 1, 1]) };
  const moved = ax.transformTractogram(
    ax.Tractogram.from([[1, 2, 3]]),
    new ax.Transform(ax.scalingAffine([2, 2, 2], [1, 0, 0]), { target }),
  );
  expect([[...moved.points], moved.reference]).toEqual([[3, 4, 6], target]);
});

test("what does not fit together is refused", async () => {
  const one = ax.Tractogram.from([CORNER]);
  const on = (x) =>
    one.with({ reference: { shape: [2, 2, 2], affine: ax.scalingAffine([1, 1, 1], [x, 0, 0]) } });
  await expectRefusal(() => ax.Tractogram.from([[1, 2]]), "invalid-streamline", /Streamline 0/);
  await expectRefusal(
    () => new ax.Tractogram(new Float32Array(6), Uint32Array.of(0, 3, 2)),
    "invalid-offsets",
  );
  await expectRefusal(
    () => one.with({ pointData: { fa: new Float32Array(3) } }),
    "shape-mismatch",
    /fa.*4 values/,
  );
  await expectRefusal(
    () => ax.mergeTractograms([one, one.with({ streamlineData: { w: Float32Array.of(1) } })]),
    "field-mismatch",
    /w \(1\)/,
  );
  await expectRefusal(() => ax.mergeTractograms([one, on(0), on(10)]), "grid-mismatch", /10 mm/);
  await expectRefusal(() => one.select([1]), "invalid-option");
  await expectRefusal(() => ax.resampleTractogram(one, { step: 1e-12 }), "too-large");
});
