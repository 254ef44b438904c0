import { expect, test } from "@jest/globals";
import fc from "fast-check";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  pointAt,
  SEEDED,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";
import { cross, dot } from "./vector.js";

test.each([12, 14, 100, 362, 642, 724])(
  "a sphere of %i vertices is closed, convex, even and symmetric",
  (count) => {
    const { vertices, faces, axes, length } = ax.createSphere(count);
    expect([length, faces.length / 3]).toEqual([count, 2 * count - 4]);
    expectClose(
      vertices.subarray(1.5 * count),
      vertices.subarray(0, 1.5 * count).map((part) => -part),
      0,
    );
    expectClose(
      axes.map((axis) => Math.hypot(...axis)),
      axes.map(() => 1),
      1e-12,
    );

    const edges = new Set();
    let highest = -Infinity;
    for (let face = 0; face < faces.length / 3; face++) {
      const corners = pointAt(faces, face);
      corners.forEach((corner, k) => edges.add(`${corner} ${corners[(k + 1) % 3]}`));
      const [a, b, c] = corners.map((corner) => pointAt(vertices, corner));
      const normal = cross(...[b, c].map((point) => point.map((part, k) => part - a[k])));
      for (let vertex = 0; vertex < count; vertex++)
        highest = Math.max(highest, dot(normal, pointAt(vertices, vertex)) - dot(normal, a));
    }
    expect(highest).toBeLessThan(1e-9);
    expect(
      [...edges].filter((edge) => edges.has(edge.split(" ").reverse().join(" "))),
    ).toHaveLength(faces.length);

    // The spacing of a hexagonal lattice with this density.
    const ideal = (Math.sqrt((8 * Math.PI) / (Math.sqrt(3) * count)) * 180) / Math.PI;
    const gaps = axes.map((axis, i) =>
      Math.min(...axes.filter((_, j) => j !== i).map((other) => angleBetween(axis, other))),
    );
    expect(Math.min(...gaps)).toBeGreaterThan(0.75 * ideal);
  },
);

test("bad spheres are refused", async () => {
  await expectRefusal(() => ax.createSphere(363), "invalid-option", /even/);
  const axes = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  await expectRefusal(() => new ax.Sphere([...axes, [0, -1, 0]]), "invalid-sphere");
  await expectRefusal(() => new ax.Sphere([...axes, [-1, 0, 0]]), "invalid-sphere");
  await expectRefusal(() => new ax.Sphere([axes[0], axes[1], [1, 1, 0]]), "invalid-sphere");
  await expectRefusal(() => new ax.Sphere([...axes, [0, 0, 0]]), "invalid-direction", /Axis 3/);
});

const direction = fc
  .tuple(...[0, 1, 2].map(() => fc.integer({ min: -100, max: 100 })))
  .filter((vector) => vector.some(Boolean))
  .map((vector) => vector.map((part) => part / Math.hypot(...vector)));

test("harmonics of degree 2 have their closed forms", () => {
  fc.assert(
    fc.property(direction, ([x, y, z]) => {
      const c = Math.sqrt(15 / (4 * Math.PI));
      const expected = [
        c / Math.sqrt(15),
        c * x * y,
        -c * y * z,
        (c * (3 * z * z - 1)) / Math.sqrt(12),
        -c * x * z,
        (c * (x * x - y * y)) / 2,
      ];
      expectClose(ax.harmonicMatrix([[x, y, z]], 2), expected, 1e-14);
    }),
    SEEDED,
  );
});

test("harmonics of every degree obey the addition theorem", () => {
  fc.assert(
    fc.property(direction, direction, (u, v) => {
      const [first, second] = ax.harmonicMatrix([u, v], 30);
      const legendre = [1, dot(u, v)];
      for (let l = 2; l <= 30; l++)
        legendre[l] = ((2 * l - 1) * legendre[1] * legendre[l - 1] - (l - 1) * legendre[l - 2]) / l;
      for (let l = 0; l <= 30; l += 2) {
        let sum = 0;
        for (let k = (l * (l - 1)) / 2; k <= (l * (l + 3)) / 2; k++) sum += first[k] * second[k];
        expect(sum).toBeCloseTo(((2 * l + 1) * legendre[l]) / (4 * Math.PI), 10);
      }
    }),
    { ...SEEDED, numRuns: 20 },
  );
});
