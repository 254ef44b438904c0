import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { direction, grid, rigidAffine } from "../../test-support/arbitraries.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
  sameBytes,
  SEEDED,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";

const voxelsOf = ({ shape: [nx, ny, nz] }) =>
  Array.from({ length: nx * ny * nz }, (_, i) => [
    i % nx,
    Math.floor(i / nx) % ny,
    Math.floor(i / nx / ny),
  ]);
const field = (on, valueAt) =>
  ax.Volume.zeros(on).map((_, i) => valueAt(ax.applyAffine(on.affine, voxelsOf(on)[i])));
const CUBE = { shape: [8, 8, 8], affine: ax.scalingAffine([2, 2, 2], [-7, -7, -7]) };

test("coordinate conversions", () => {
  expect(ax.cartesianToSpherical([0, 3, 0])).toEqual({
    azimuth: Math.PI / 2,
    inclination: Math.PI / 2,
    radius: 3,
  });
  expect(ax.cartesianToPolar([-2, 0])).toEqual({ azimuth: Math.PI, radius: 2 });
  const property = fc.property(direction, (point) => {
    const spherical = ax.cartesianToSpherical(point);
    expectClose(ax.sphericalToCartesian(spherical), point, 1e-12);
    expectClose(
      ax.applyAffine(ax.rotationFromAngles(spherical), [0, 0, spherical.radius]),
      point,
      1e-12,
    );
    expectClose(
      ax.rotationFromAngles(spherical),
      ax.composeAffines(
        rotation([0, 0, 1], spherical.azimuth),
        rotation([0, 1, 0], spherical.inclination),
      ),
      1e-12,
    );
  });
  fc.assert(property, SEEDED);
});

test("tkreg and 1-based matrices", () => {
  const conformed = { shape: [256, 256, 256], affine: ax.scalingAffine([1, 1, 1], [3, 4, 5]) };
  expectClose(
    ax.tkregAffine(conformed),
    [
      [-1, 0, 0, 128],
      [0, 0, 1, -128],
      [0, -1, 0, 128],
      [0, 0, 0, 1],
    ],
    0,
  );
  expect(ax.applyAffine(ax.oneBasedAffine(conformed.affine), [1, 1, 1])).toEqual([3, 4, 5]);
});

test("transforms compose with the last first, invert, and act alike in voxels and in the world", () => {
  const property = fc.property(
    rigidAffine,
    rigidAffine,
    grid,
    grid,
    grid,
    direction,
    (first, second, a, b, c, point) => {
      const [ab, bc] = [
        new ax.Transform(first, { source: a, target: b }),
        new ax.Transform(second, { source: b, target: c }),
      ];
      const ac = ax.composeTransforms(bc, ab);
      const moved = ax.transformPoints(point, ac);
      expectClose(moved, ax.applyAffine(second, ax.applyAffine(first, point)), 1e-9);
      expectClose(ax.transformPoints(moved, ac.inverse()), point, 1e-8);
      const inVoxels = ax.transformPoints(ax.applyAffine(ax.invertAffine(a.affine), point), ac, {
        space: "voxel",
      });
      expectClose(ax.applyAffine(c.affine, [...inVoxels]), moved, 1e-7);
      expectClose([Math.hypot(...ax.transformVectors(point, ac))], [Math.hypot(...point)], 1e-12);
    },
  );
  fc.assert(property, SEEDED);
});

test("vectors are turned by the rotation alone", () => {
  const transform = new ax.Transform(
    ax.composeAffines(rotation([0, 0, 1], Math.PI / 2), ax.scalingAffine([5, 1, 2], [9, 9, 9])),
  );
  expectClose(ax.transformVectors([1, 1, 0], transform), [-1, 1, 0], 1e-12);
});

test("a transform is refused where its grids say that it does not belong", async () => {
  const other = { shape: [4, 4, 4], affine: CUBE.affine };
  const transform = new ax.Transform(rotation([1, 0, 0], 1), { source: other, target: CUBE });
  await expectRefusal(
    () => ax.transformVolume(ax.Volume.zeros(CUBE), transform),
    "grid-mismatch",
    /inverse/,
  );
  await expectRefusal(
    () => ax.transformTractogram(ax.Tractogram.from([], { reference: CUBE }), transform),
    "grid-mismatch",
  );
  await expectRefusal(() => ax.composeTransforms(transform, transform), "grid-mismatch");
  await expectRefusal(() => new ax.Transform(transform.matrix).voxelMatrix, "reference-needed");
});

describe("reorienting", () => {
  test("keeps every value at its place in the world", () => {
    const property = fc.property(
      grid,
      fc.constantFrom("RAS", "LPI", "psr", "ILA", "SRP", "AIL"),
      (on, code) => {
        const valueAt = ([x, y, z]) => x + 3 * y - 7 * z;
        const turned = ax.reorientVolume(field(on, valueAt), code);
        expect(turned.orientation).toBe(code.toUpperCase());
        expectClose(turned.data, field(turned, valueAt).data, 1e-3);
      },
    );
    fc.assert(property, SEEDED);
  });

  test("lets a mask in another axis order fit, and keeps a scan's gradients", async () => {
    const { dwi, mask } = await ax.simulatePhantom({ shape: [12, 14, 8] });
    const scan = new ax.Dwi(dwi, dwi.scheme, {
      sidecar: { PhaseEncodingDirection: "j-", Manufacturer: "none" },
    });
    const turned = ax.reorientVolume(scan, "PSL");
    expect(turned.sidecar).toEqual({ Manufacturer: "none", PhaseEncodingDirection: "i" });
    const [before, after] = [
      await ax.fitDti(dwi, { mask, ...QUIET }),
      await ax.fitDti(turned, { mask, ...QUIET }),
    ];
    expect(sameBytes(ax.reorientVolume(after.tensor).data, before.tensor.data)).toBe(true);
    expect([
      ax.isInMask(mask, [0, 0, 0]),
      ax.isInMask(mask, [90, 90, 0]),
      ax.isInMask(mask, [0, 0, 500]),
    ]).toEqual([true, false, false]);
    await expectRefusal(() => ax.reorientVolume(mask, "RAL"), "invalid-option");
  });
});

describe("resampling", () => {
  const inner = {
    shape: [5, 4, 3],
    affine: ax.composeAffines(
      rotation([1, 2, 3], 0.7),
      ax.scalingAffine([1, 1.2, 1.4], [-2, -2, -1]),
    ),
  };

  test.each([
    ["linear", ([x, y, z]) => 2 * x - y + x * y * z],
    ["cubic", ([x, y, z]) => x * x - 3 * y * z + z * z],
  ])(
    "%s interpolation is exact for the polynomials that it should be",
    async (interpolation, valueAt) => {
      expectClose(
        (await ax.resampleVolume(field(CUBE, valueAt), inner, { interpolation })).data,
        field(inner, valueAt).data,
        1e-4,
      );
    },
  );

  test("labels are not mixed, NaN does not spread on the same grid, and outside is zero", async () => {
    const labels = field(CUBE, ([x]) => (x < 0 ? 2 : 40)).with({ kind: "labels" });
    expect(new Set((await ax.resampleVolume(labels, inner)).data)).toEqual(new Set([2, 40]));
    const holed = labels.map((value, i) => (i === 100 ? NaN : value));
    expect(
      sameBytes(
        (await ax.resampleVolume(holed, CUBE)).data.map((v) => v || 0),
        holed.data.map((v) => v || 0),
      ),
    ).toBe(true);
    const wider = await ax.resampleVolume(labels, {
      shape: [10, 8, 8],
      affine: ax.scalingAffine([2, 2, 2], [-9, -7, -7]),
    });
    expect([0, 1, 8, 9].map((x) => wider.get(x, 0, 0))).toEqual([0, 2, 40, 0]);
  });

  test("a finer grid covers the same space, with the same bytes on any number of threads", async () => {
    const fine = ax.gridWithVoxelSize(CUBE, 0.5);
    expect([fine.shape, ax.applyAffine(fine.affine, [0, 0, 0])]).toEqual([
      [32, 32, 32],
      [-7.75, -7.75, -7.75],
    ]);
    const volume = field(CUBE, ([x, y]) => Math.sin(x * y));
    const [one, four] = await Promise.all(
      [1, 4].map((threads) => ax.resampleVolume(volume, fine, { threads, interpolation: "cubic" })),
    );
    expect(sameBytes(one.data, four.data)).toBe(true);
  });

  test("a transform moves values forward, and turns vectors, tensors and gradients with them", async () => {
    const turn = new ax.Transform(
      ax.composeAffines(ax.scalingAffine([1, 1, 1], [1, 0, 0]), rotation([0, 0, 1], Math.PI / 2)),
    );
    expectClose(
      (
        await ax.transformVolume(
          field(CUBE, ([x]) => x),
          turn,
          { grid: inner },
        )
      ).data,
      field(inner, ([, y]) => y).data,
      1e-5,
    );

    const scheme = ax.simulateScheme([
      { bValue: 0, count: 1 },
      { bValue: 1000, count: 8 },
    ]);
    const signal = ax.simulateTensor(
      { eigenvalues: [1.7e-3, 0.6e-3, 0.2e-3], direction: [1, 2, 2] },
      scheme,
    );
    const dwi = new ax.Dwi(
      ax.Volume.zeros({ ...CUBE, shape: [8, 8, 8, 9] }).map((_, i) => signal[i >> 9]),
      scheme,
    );
    const [fit, refit] = [
      await ax.fitDti(dwi),
      await ax.fitDti(await ax.transformVolume(dwi, turn)),
    ];
    expect(angleBetween(refit.eigvec1.series(4, 4, 4), [-2, 1, 2])).toBeLessThan(0.001);
    expect(
      angleBetween((await ax.transformVolume(fit.eigvec1, turn)).series(4, 4, 4), [-2, 1, 2]),
    ).toBeLessThan(0.001);
    expectClose(
      (await ax.transformVolume(fit.tensor, turn)).series(4, 4, 4),
      refit.tensor.series(4, 4, 4),
      1e-8,
    );
  });
});
