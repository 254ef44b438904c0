import fc from "fast-check";
import { composeAffines, scalingAffine, Tractogram } from "../src/index.js";
import { rotation } from "./helpers.js";

/** Uniform, where fast-check's own doubles crowd around zero. */
export const between = (min, max) =>
  fc.integer({ min: 0, max: 1e6 }).map((n) => min + ((max - min) * n) / 1e6);

const triple = (part) => fc.tuple(part, part, part);

export const direction = triple(between(-1, 1)).filter((v) => Math.hypot(...v) > 0.1);

/** Any rotation, half turns included, with or without a mirror. */
export const rigidAffine = fc
  .tuple(
    direction,
    fc.oneof(between(0, Math.PI), fc.constant(Math.PI)),
    triple(between(0.2, 4)),
    fc.boolean(),
    triple(between(-100, 100)),
  )
  .map(([axis, angle, [x, y, z], mirrored, origin]) =>
    composeAffines(
      scalingAffine([1, 1, 1], origin),
      rotation(axis, angle),
      scalingAffine([mirrored ? -x : x, y, z]),
    ),
  );

export const grid = fc.record({
  shape: triple(fc.integer({ min: 1, max: 6 })),
  affine: rigidAffine,
});

/** With empty and one-point streamlines, and data of one and of several components. */
export const tractogram = fc
  .tuple(fc.array(fc.array(triple(between(-100, 100)), { maxLength: 6 }), { maxLength: 8 }), grid)
  .map(([lines, reference]) => {
    const ramp = (length, start) => Float32Array.from({ length }, (_, i) => start + i);
    const points = lines.flat().length;
    return Tractogram.from(lines, {
      reference,
      pointData: {
        fa: ramp(points, 0.5),
        tangent: { values: ramp(3 * points, 100), components: 3 },
      },
      streamlineData: {
        weight: ramp(lines.length, -3),
        ends: { values: ramp(2 * lines.length, 7), components: 2 },
      },
    });
  });
