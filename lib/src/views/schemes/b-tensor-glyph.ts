// A b-tensor's shape as a wire ellipsoid in its own frame, with semi-axes in proportion to its eigenvalues.
import type { Shell } from "../../acquisition/shells.js";
import { formatNumber } from "../../core/format.js";
import { cross, dot, normalize, vec3, type Vec3 } from "../../math/vector.js";
import { pixelFrame, type Label, type Plot, type Point } from "../figures/figure.js";
import { PALETTE } from "../figures/plots.js";

/** The names and colours of a waveform's three axes. The colours are near to the usual red, green and blue. */
export const FRAME_AXES: readonly { name: string; color: string }[] = [
  { name: "x", color: PALETTE[3] },
  { name: "y", color: PALETTE[2] },
  { name: "z", color: PALETTE[0] },
];

/** The longest semi-axis. All lengths here are in CSS pixels. */
const RADIUS = 36;
/** An eigenvalue of 0 is drawn this thick, so that a line or a disc still looks solid. */
const THINNEST = 2.5;
/** The axes reach this far from the centre as they are drawn, and their letters a little further. */
const AXIS_LENGTH = 45;
const LETTER_DISTANCE = 52;
const CENTRE: Point = [58, 58];
const HEIGHT = 100;
const TEXT_LEFT = 120;
const TEXT_LINE = 16;
/** The wires are this many meridians, and the parallels between this many equal bands. */
const MERIDIANS = 12;
const BANDS = 6;
/** A closed wire is drawn in this many straight pieces. */
const PIECES = 48;

/** The viewer looks down a little, with z up, x to the front left and y to the front right. */
const TOWARD_VIEWER = normalize([0.8, 0.6, 0.45]);
const RIGHT = normalize(cross([0, 0, 1], TOWARD_VIEWER));
const UP = cross(TOWARD_VIEWER, RIGHT);

function projected(point: Vec3): Point {
  const round = (value: number): number => Math.round(10 * value) / 10;
  return [round(CENTRE[0] + dot(point, RIGHT)), round(CENTRE[1] - dot(point, UP))];
}

/** The part of a circle on the unit sphere that faces `eye`. It lies at this height along `pole`. */
function visibleArc(pole: Vec3, height: number, eye: Vec3): Vec3[] {
  const side = normalize(cross(pole, eye));
  const front = cross(side, pole);
  const radius = Math.sqrt(1 - height ** 2);
  const limit = (-height * dot(pole, eye)) / (radius * dot(front, eye));
  if (!(limit < 1)) return [];
  const reach = Math.acos(Math.max(-1, limit));
  const pieces = Math.ceil((PIECES * reach) / Math.PI);
  return Array.from({ length: pieces + 1 }, (_, k) => {
    const angle = reach * ((2 * k) / pieces - 1);
    return vec3(
      (i) => height * pole[i] + radius * (Math.cos(angle) * front[i] + Math.sin(angle) * side[i]),
    );
  });
}

/** The ellipsoid is a stretched sphere, so its outline and its visible wires are those of the sphere from another side. */
function wiresOf(semiAxes: Vec3): Point[][] {
  const eye = normalize(vec3((i) => TOWARD_VIEWER[i] / semiAxes[i]));
  const side = normalize(cross([0, 0, 1], eye));
  const top = cross(eye, side);
  const outline = Array.from({ length: 2 * PIECES + 1 }, (_, k) => {
    const angle = (Math.PI * k) / PIECES;
    return vec3((i) => Math.cos(angle) * side[i] + Math.sin(angle) * top[i]);
  });
  const meridians = Array.from({ length: MERIDIANS / 2 }, (_, k) => {
    const angle = (2 * Math.PI * k) / MERIDIANS;
    return visibleArc([Math.cos(angle), Math.sin(angle), 0], 0, eye);
  });
  const parallels = Array.from({ length: BANDS - 1 }, (_, k) =>
    visibleArc([0, 0, 1], Math.cos((Math.PI * (k + 1)) / BANDS), eye),
  );
  return [outline, ...meridians, ...parallels]
    .filter((wire) => wire.length > 0)
    .map((wire) => wire.map((point) => projected(vec3((i) => point[i] * semiAxes[i]))));
}

/** The glyph, and beside it the share of b along each axis. */
export function bTensorPlot(
  title: string,
  { bDelta, asymmetry = 0 }: Pick<Shell, "bDelta" | "asymmetry">,
  width: number,
): Plot {
  const across = (1 - bDelta) / 3;
  const shares = [across + asymmetry, across - asymmetry, across + bDelta];
  const semiAxes = vec3((i) => Math.max(THINNEST, (RADIUS * shares[i]) / Math.max(...shares)));
  const along = (axis: number, length: number): Point =>
    projected(vec3((i) => (i === axis ? length : 0)));
  const drawnAt = (axis: number, distance: number): Point =>
    along(axis, distance / Math.hypot(RIGHT[axis], UP[axis]));
  const facts = [
    `bΔ = ${formatNumber(Number(bDelta.toFixed(2)) + 0)}`,
    ...FRAME_AXES.map(({ name }, i) => `B${name}${name} = ${Math.abs(shares[i]).toFixed(2)} b`),
  ];
  return {
    title,
    ...pixelFrame(width, HEIGHT),
    dots: [],
    dotRadius: 1,
    lines: wiresOf(semiAxes),
    curves: FRAME_AXES.map(({ color }, i) => ({
      color,
      points: [along(i, semiAxes[i]), drawnAt(i, AXIS_LENGTH)],
    })),
    labels: [
      ...FRAME_AXES.map(({ name }, i): Label => ({
        at: drawnAt(i, LETTER_DISTANCE),
        text: name,
        align: "center",
      })),
      ...facts.map((text, row): Label => ({
        at: [TEXT_LEFT, CENTRE[1] + TEXT_LINE * (row - 1.5)],
        text,
        align: "left",
      })),
    ],
  };
}
