import { EXACT_DIGITS, formatNumber, type Vec3 } from "@axonlab/lib/drawing";
import type { Layer } from "./layer.js";

function describeValue(layer: Layer, voxel: number): string {
  const { style, labels, digits, unit } = layer.payload;
  const values = layer.channels.map((channel) => channel[voxel]);
  if (style === "labels") {
    const name = labels?.find(({ value }) => Math.fround(value) === values[0])?.name;
    return name === undefined || name === String(values[0])
      ? String(values[0])
      : `${values[0]} (${name})`;
  }
  const shown = values.map((value) =>
    digits >= EXACT_DIGITS && Number.isInteger(value)
      ? value
      : formatNumber(value, Math.min(4, digits)),
  );
  return `${shown.join(", ")} ${unit}`.trim();
}

/** Each layer's value at a point of the world, then the voxel and the position. */
export function describePoint(layers: Layer[], point: Vec3): string {
  const values = layers.flatMap((layer) => {
    const voxel = layer.indexAt(point);
    return voxel < 0 ? [] : [`${layer.payload.name || "value"} = ${describeValue(layer, voxel)}`];
  });
  const indices = layers[0]
    .placeOf(point)
    .map((index) => Math.round(index) * layers[0].payload.stride);
  const position = point.map((millimetres) => millimetres.toFixed(1));
  return [...values, `voxel ${indices.join(", ")}`, `${position.join(", ")} mm`].join("  ·  ");
}
