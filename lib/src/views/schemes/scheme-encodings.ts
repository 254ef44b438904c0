// The panel of a scheme's waveforms and of its b-tensors' shapes. Each waveform stands above its b-tensor.
import { waveformsOf } from "../../acquisition/encodings.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import type { Waveform } from "../../acquisition/waveforms.js";
import { largestMagnitude } from "../../math/matrices.js";
import { axisOf, leftMargin, PLOT_GAP, type Plot, type Point } from "../figures/figure.js";
import { legendOf, simplified } from "../figures/plots.js";
import { bTensorPlot, FRAME_AXES } from "./b-tensor-glyph.js";
import { shapeText } from "./shell-variants.js";

/** This many stand side by side. */
const ACROSS = 3;
/** This many waveforms, and as many shapes without one, fit the smallest byte budget. */
const MAX_DRAWN = 6;
const HEIGHT = 120;
/** Up to this many samples are drawn as steps. More are joined by straight lines, since their steps would only look jagged. */
const MAX_STEPS = 48;
/** A curve has about this many vertices at most, which is one for each pixel. */
const MAX_VERTICES = 200;
/** The room for the key of x, y and z, beside each row's last plot. */
const KEY_WIDTH = 36;

/** One axis of a waveform at a b-value, in s and T/m. */
function curveOf(
  { gradient, timeStep }: Waveform,
  axis: number,
  b: number,
  reach: number,
): Point[] {
  const count = gradient.length / 3;
  // A thousandth of the plot's height is less than a pixel.
  const decimals = Math.max(0, Math.ceil(3 - Math.log10(reach)));
  const pointAt = (step: number, share: number): Point => [
    Number(((step + share) * timeStep).toPrecision(4)),
    Number((Math.sqrt(b) * gradient[3 * step + axis]).toFixed(decimals)) + 0,
  ];
  const shares = count <= MAX_STEPS ? [0, 1] : [0.5];
  const inner = [...Array(count).keys()].flatMap((step) =>
    shares.map((share) => pointAt(step, share)),
  );
  const points = simplified([[0, 0], ...inner, [pointAt(count - 1, 1)[0], 0]], MAX_VERTICES);
  const isCorner = ([, y]: Point, k: number): boolean =>
    y !== points[k - 1]?.[1] || y !== points[k + 1]?.[1];
  return points.filter(isCorner);
}

function inChunks<T>(items: T[]): T[][] {
  return Array.from({ length: Math.ceil(items.length / ACROSS) }, (_, k) =>
    items.slice(ACROSS * k, ACROSS * (k + 1)),
  );
}

/** Each waveform is drawn at its highest b-value. All share their axes, so that they can be compared. */
function waveformRows(shells: Shell[], waveforms: Waveform[], width: number): Plot[][] {
  const bValues = waveforms.map(({ id }) =>
    shells.reduce(
      (most, { waveform, bValue }) => (waveform?.id === id ? Math.max(most, bValue) : most),
      0,
    ),
  );
  const reach = Math.max(
    ...waveforms.map(({ gradient }, k) => Math.sqrt(bValues[k]) * largestMagnitude(gradient)),
  );
  const duration = Math.max(
    ...waveforms.map(({ gradient, timeStep }) => (timeStep * gradient.length) / 3),
  );
  const x = axisOf("time (s)", [-0.02 * duration, 1.02 * duration], duration / 5);
  const y = axisOf("gradient (T/m)", [-1.08 * reach, 1.08 * reach]);
  const margin = leftMargin({ y });
  const frame = { x, y, width: width - margin, height: HEIGHT };
  return inChunks([...waveforms.keys()]).flatMap((row) => [
    row.map((k): Plot => ({
      title: `Waveform ${k + 1}, at b = ${Math.round(bValues[k])}`,
      ...frame,
      dots: [],
      dotRadius: 1,
      curves: FRAME_AXES.map(({ color }, axis) => ({
        color,
        points: curveOf(waveforms[k], axis, bValues[k], reach),
      })),
      ...(k === row.at(-1) && legendOf([...FRAME_AXES], frame)),
    })),
    row.map((k) => bTensorPlot(`Its b-tensor: ${shapeText(waveforms[k])}`, waveforms[k], width)),
  ]);
}

/** Whole rows of plots. */
export function encodingRows(scheme: AcquisitionScheme, room: number, notes: string[]): Plot[][] {
  const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
  const waveforms = waveformsOf(scheme);
  const shapes = [
    ...new Map(
      weighted.filter(({ waveform }) => !waveform).map((shell) => [shapeText(shell), shell]),
    ),
  ].sort(([, a], [, b]) => b.bDelta - a.bDelta);
  if (weighted.length === 0) notes.push("There is no weighted measurement to draw a b-tensor for.");
  if (waveforms.length > 0)
    notes.push(
      "Waveforms have the refocusing pulse's sign applied. z is a measurement's direction.",
    );
  for (const [noun, { length }] of Object.entries({ waveforms, shapes }))
    if (length > MAX_DRAWN) notes.push(`The first ${MAX_DRAWN} of ${length} ${noun} are drawn.`);
  const width = Math.floor((room - KEY_WIDTH + PLOT_GAP) / ACROSS - PLOT_GAP);
  const glyphs = shapes
    .slice(0, MAX_DRAWN)
    .map(([text, shell]) => bTensorPlot(`b-tensor: ${text}`, shell, width));
  return [
    ...(waveforms.length > 0 ? waveformRows(weighted, waveforms.slice(0, MAX_DRAWN), width) : []),
    ...inChunks(glyphs),
  ];
}
