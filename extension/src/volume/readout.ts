import type { Layer } from "./layer.js";

export type Point = [number, number, number];

function describeValue(layer: Layer, voxel: number): string {
  const { style, labels, digits, unit } = layer.payload;
  const values = Array.from(
    { length: layer.channelCount },
    (_, k) => layer.values[k * layer.voxelCount + voxel],
  );
  if (style === "labels") {
    const name = labels?.find(({ value }) => Math.fround(value) === values[0])?.name;
    return name === undefined || name === String(values[0])
      ? String(values[0])
      : `${values[0]} (${name})`;
  }
  const shown = values.map((value) =>
    digits >= 7 && Number.isInteger(value) ? value : Number(value.toPrecision(Math.min(4, digits))),
  );
  return `${shown.join(", ")} ${unit}`.trim();
}

/** Each layer's value at a point of the world, then the voxel and the position. */
export function describePoint(layers: Layer[], [x, y, z]: Point): string {
  const places = layers.map((layer) => layer.toVoxel.transformPoint({ x, y, z }));
  const values = layers.flatMap((layer, i) => {
    const voxel = layer.indexAt(places[i].x, places[i].y, places[i].z);
    return voxel < 0 ? [] : [`${layer.payload.name || "value"} = ${describeValue(layer, voxel)}`];
  });
  const indices = [places[0].x, places[0].y, places[0].z].map(
    (index) => Math.round(index) * layers[0].payload.stride,
  );
  const position = [x, y, z].map((millimetres) => millimetres.toFixed(1));
  return [...values, `voxel ${indices.join(", ")}`, `${position.join(", ")} mm`].join("  ·  ");
}
