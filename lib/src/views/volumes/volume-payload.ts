import { COLORMAPS } from "../../drawing/colormaps.js";
import { FLOAT32_BITS, roundMantissas } from "../../drawing/packing.js";
import {
  EXACT_DIGITS,
  MAX_LAYER_VOXELS,
  type FramePayload,
  type LayerPayload,
  type VolumePayload,
} from "../../drawing/payloads.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { composeAffines, scalingAffine } from "../../space/affine.js";
import { jsonBytes, pack, tooLarge } from "../output/pack.js";
import type { Frame, Layer, Scene } from "./layers.js";

interface Fidelity {
  stride: number;
  /** The mantissa bits to keep, of float32's 23. */
  mantissaBits: number;
  digits: number;
  /** Whether to round to about 1/200 of the window first, which spends few bytes on background noise. */
  isCoarse?: boolean;
}

const EXACT = { mantissaBits: FLOAT32_BITS, digits: EXACT_DIGITS };
const ROUNDED = [
  { mantissaBits: 15, digits: 4 },
  { mantissaBits: 15, digits: 4, isCoarse: true },
];
/** Resolution gives way before a series has fewer frames than this. */
const MIN_FRAMES = 3;
/** A frame takes at most about this many bytes of JSON beside its data. */
const FRAME_OVERHEAD_BYTES = 120;

function thinnedShape({ volume }: Layer, stride: number): Vec3 {
  return vec3((axis) => Math.ceil(volume.shape[axis] / stride));
}

function encodeFrame(
  layer: Layer,
  { channels, ...frame }: Frame,
  fidelity: Fidelity,
): FramePayload {
  const [nx, ny, nz] = layer.volume.shape;
  const { stride, mantissaBits } = fidelity;
  const count = thinnedShape(layer, stride).reduce((size, side) => size * side, channels.length);
  const values = new Float32Array(count);
  let next = 0;
  for (const channel of channels) {
    for (let z = 0; z < nz; z += stride) {
      for (let y = 0; y < ny; y += stride) {
        for (let x = 0; x < nx; x += stride) values[next++] = channel[x + nx * (y + ny * z)];
      }
    }
  }
  if (fidelity.isCoarse) {
    const step = 2 ** Math.round(Math.log2((frame.window[1] - frame.window[0]) / 200));
    for (let i = 0; i < count; i++) values[i] = step * Math.round(values[i] / step);
  }
  return { ...frame, data: pack(roundMantissas(values, mantissaBits)) };
}

export function exactFrame(layer: Layer, frame: Frame, stride: number): FramePayload {
  return encodeFrame(layer, frame, { stride, ...EXACT });
}

/** Digits go first, then resolution. Labels keep their digits. */
function* fidelities(layer: Layer): Generator<Fidelity> {
  for (let stride = 1; stride <= Math.max(...layer.volume.shape.slice(0, 3)); stride++) {
    if (thinnedShape(layer, stride).reduce((size, side) => size * side) > MAX_LAYER_VOXELS)
      continue;
    for (const precision of layer.labels ? [EXACT] : [EXACT, ...ROUNDED])
      yield { stride, ...precision };
  }
}

function encodeLayer(layer: Layer, budget: number): LayerPayload | undefined {
  const { volume, style, isDirectional, colormap, opacity, labels, frameOrder } = layer;
  const room = budget - jsonBytes([labels, volume.name, volume.unit]) - 800;
  const needed = Math.min(frameOrder.length, MIN_FRAMES);
  for (const fidelity of fidelities(layer)) {
    const frames: FramePayload[] = [];
    let used = 0;
    for (const index of frameOrder) {
      const frame = encodeFrame(
        layer,
        frames.length === 0 ? layer.first : layer.frame(index),
        fidelity,
      );
      used += frame.data.length + FRAME_OVERHEAD_BYTES;
      if (used > room) break;
      frames.push(frame);
    }
    if (frames.length < needed) continue;
    const { stride, digits, isCoarse = false } = fidelity;
    const affine = composeAffines(volume.affine, scalingAffine([stride, stride, stride]));
    return {
      name: volume.name,
      unit: volume.unit,
      style,
      isDirectional,
      shape: [...thinnedShape(layer, stride)],
      affine: affine.map((row) => [...row]),
      stride,
      digits,
      isCoarse,
      frameCount: frameOrder.length,
      frames,
      colormap,
      opacity,
      labels,
    };
  }
  return undefined;
}

function describeThinning({
  name,
  stride,
  digits,
  isCoarse,
  frames,
  frameCount,
}: LayerPayload): string[] {
  const losses = [
    frames.length < frameCount && `${frames.length} of ${frameCount} frames`,
    stride > 1 && `1 voxel in ${stride} along each axis`,
    isCoarse
      ? "values rounded to about 0.5% of the window"
      : digits < EXACT.digits && `${digits} significant digits`,
  ].filter(Boolean);
  return losses.length > 0 ? [`${name || "The volume"} is shown with ${losses.join(", ")}.`] : [];
}

/** The scene in at most `budget` bytes of JSON. */
export function volumePayload({ title, layers, cursor }: Scene, budget: number): VolumePayload {
  const frame = { title, colormaps: COLORMAPS, cursor: [...cursor] as [number, number, number] };
  const assumptions = layers.flatMap(({ notes }) => notes);
  let room = budget - jsonBytes([frame, assumptions]) - 400 * layers.length;
  const encoded: LayerPayload[] = [];
  // Label maps are small, so taking them first leaves their unused share to the others.
  const cheapFirst = [...layers.keys()].sort(
    (a, b) => Number(!layers[a].labels) - Number(!layers[b].labels),
  );
  cheapFirst.forEach((index, done) => {
    const layer = encodeLayer(layers[index], room / (layers.length - done));
    if (!layer) throw tooLarge(budget);
    room -= jsonBytes(layer);
    encoded[index] = layer;
  });
  return {
    ...frame,
    layers: encoded,
    notes: [...assumptions, ...encoded.flatMap(describeThinning)],
  };
}
