import { isSpherical, SAME_SHAPE } from "../../acquisition/b-tensors.js";
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import {
  DIGIT_WIDTH,
  pixelFrame,
  type Dot,
  type Label,
  type Plot,
  type Point,
} from "../figures/figure.js";
import { variantsOf, variantText } from "./shell-variants.js";

/** The radius of the disc that all shells share, in CSS pixels. */
const RADIUS = 98;
/** The room around that disc, for the letters of its sides. */
const RIM = 17;
/** Shells share a disc up to this many dots. Beyond that, each gets its own. */
const MAX_SHARED_DOTS = 200;
/** With more shells than this, their own discs would be too small, so they share one after all. */
const MAX_DISCS = 60;
/** The most discs in a row. */
const MAX_ACROSS = 12;
/** The most room that one of several discs takes. It is less where variants multiply the shells. */
const WIDEST_DISC = 164;
const VARIANT_DISC = 112;
/** The height of each line of text under a disc. */
const CAPTION_LINE = 14;
const TIP_NAMES = ["volume", "b (s/mm²)"];

/** A shell with those of its measurements that have a direction, and the words that set it apart from others at its b-value. */
type DirectedShell = Shell & { variant: string };

/** Lambert's equal-area projection of the upper half, in which evenly spread axes look even. */
function onDisc(scheme: AcquisitionScheme, index: number): Point {
  const [x, y, z] = scheme.direction(index);
  const scale = (z < 0 ? -1 : 1) / Math.sqrt(1 + Math.abs(z));
  return [scale * x, scale * y];
}

function dotAt(scheme: AcquisitionScheme, colors: string[], index: number, [x, y]: Point): Dot {
  const at: Point = [Math.round(10 * x) / 10, Math.round(10 * y) / 10];
  return { at, color: colors[index], tip: [index, Math.round(scheme.bValues[index])] };
}

function oneDisc(scheme: AcquisitionScheme, colors: string[], weighted: Shell[]): Plot {
  const middle = RADIUS + RIM;
  const highest = bRange(scheme)[1];
  // Off shells, the radius matters as much as the direction: a grid should look like one.
  const inQSpace = (i: number): number[] =>
    scheme.direction(i).map((part) => part * Math.sqrt(scheme.bValues[i] / highest));
  const dots = weighted
    .flatMap(({ indices }) => indices)
    .reverse()
    .map((i) => {
      const [x, y] = scheme.isShelled ? onDisc(scheme, i) : inQSpace(i);
      return dotAt(scheme, colors, i, [middle + RADIUS * x, middle - RADIUS * y]);
    });
  const near = 6;
  const far = 2 * middle - near;
  const sides: Record<string, Point> = {
    L: [near, middle],
    R: [far, middle],
    A: [middle, near],
    P: [middle, far],
  };
  return {
    title: scheme.isShelled ? "Directions, from above" : "√b · direction, from above",
    ...pixelFrame(2 * middle, 2 * middle),
    dots,
    dotRadius: dots.length > 1000 ? 1.6 : 3,
    tipNames: TIP_NAMES,
    rings: { centres: [[middle, middle]], radius: RADIUS },
    labels: Object.entries(sides).map(([text, at]) => ({ at, text, align: "center" })),
  };
}

function discForEach(
  scheme: AcquisitionScheme,
  colors: string[],
  weighted: DirectedShell[],
  room: number,
): Plot {
  const captions = weighted.map(({ bValue, variant }) =>
    [String(Math.round(bValue)), ...variant.split(", ")].filter(Boolean),
  );
  const captionWidth = DIGIT_WIDTH * Math.max(...captions.flat().map(({ length }) => length));
  const down = Math.ceil(weighted.length / Math.min(MAX_ACROSS, Math.floor(room / captionWidth)));
  const across = Math.ceil(weighted.length / down);
  const widest = weighted.some(({ variant }) => variant) ? VARIANT_DISC : WIDEST_DISC;
  const pitch = Math.min(Math.max(widest, captionWidth), Math.floor(room / across));
  const side = Math.min(widest, pitch);
  const radius = side / 2 - 5;
  const depth = side + CAPTION_LINE * Math.max(...captions.map(({ length }) => length));
  const centres = weighted.map((_, k): Point => [
    pitch * ((k % across) + 0.5),
    depth * Math.floor(k / across) + side / 2,
  ]);
  return {
    title: "Directions at each b (s/mm²), from above, with anterior up",
    ...pixelFrame(across * pitch, down * depth),
    dots: weighted.flatMap(({ indices }, k) =>
      indices.map((i) => {
        const [x, y] = onDisc(scheme, i);
        return dotAt(scheme, colors, i, [centres[k][0] + radius * x, centres[k][1] - radius * y]);
      }),
    ),
    dotRadius: Math.min(2.6, 0.9 + radius / 40),
    tipNames: TIP_NAMES,
    rings: { centres, radius },
    labels: captions.flatMap((lines, k) =>
      lines.map((text, line): Label => ({
        at: [centres[k][0], centres[k][1] + radius + 10 + CAPTION_LINE * line],
        text,
        align: "center",
      })),
    ),
  };
}

/** The weighted shells that have directions, which spherical b-tensors do not. */
export function directedShells(scheme: AcquisitionScheme): DirectedShell[] {
  const undirected = new Set(scheme.undirected);
  const variants = variantsOf(scheme);
  return scheme.shells
    .map((shell, k) => ({
      ...shell,
      indices: shell.indices.filter((i) => !undirected.has(i)),
      variant: variantText(variants[k]),
    }))
    .filter(({ isB0, bDelta, indices }) => !isB0 && !isSpherical(bDelta) && indices.length > 0);
}

export function directionPlot(
  scheme: AcquisitionScheme,
  colors: string[],
  room: number,
  notes: string[],
): Plot {
  const weighted = directedShells(scheme);
  if (weighted.some(({ bDelta }) => bDelta < -SAME_SHAPE))
    notes.push("The direction of a planar b-tensor is its plane's normal.");
  if (scheme.shells.some(({ isB0, bDelta }) => !isB0 && isSpherical(bDelta)))
    notes.push("Spherical b-tensors have no direction to draw.");
  const count = weighted.reduce((sum, { indices }) => sum + indices.length, 0);
  // Variants of a shell usually repeat its directions, so their dots would hide each other.
  const hasVariants = new Set(weighted.map(({ variant }) => variant)).size > 1;
  const isCrowded = hasVariants || (weighted.length > 1 && count > MAX_SHARED_DOTS);
  return scheme.isShelled && isCrowded && weighted.length <= MAX_DISCS
    ? discForEach(scheme, colors, weighted, room)
    : oneDisc(scheme, colors, weighted);
}
