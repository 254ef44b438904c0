// A fit's maps, and one voxel's measured and predicted signal.
import { isSpherical, SAME_SHAPE } from "../../acquisition/b-tensors.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber } from "../../core/format.js";
import { measurementsOf } from "../../fitting/scheme-needs.js";
import { FitStatus, hasEstimate, STATUS_MAP } from "../../fitting/status.js";
import { rangeOf } from "../../math/arrays.js";
import { degreesBetween } from "../../math/vector.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import {
  axisOf,
  type Axis,
  type Dot,
  type Figure,
  type Plot,
  type Point,
} from "../figures/figure.js";
import { keyPlot, legendOf } from "../figures/plots.js";
import { MARGIN, WIDTH } from "../output/svg.js";
import { mapRows } from "./fit-maps.js";
import type { FitView } from "./fit-view.js";
import { decayCurves, shellCurves, type PlacedSample } from "./signal-curves.js";
import { glyphPlots, orientationsAtHand } from "./voxel-glyphs.js";
import { samplesOf, type VoxelSamples } from "./voxel-samples.js";

const ROOM = WIDTH - 2 * MARGIN;
/** The key stands beside the plot if no name is longer than this, and it has no more than so many. Otherwise it gets a row. */
const LONGEST_BESIDE = 19;
const MOST_BESIDE = 12;

/** A step of this share of the plot's height can be seen. A smooth line has at most so many turns between such steps. */
const VISIBLE_SHARE = 0.01;
const MOST_TURNS = 2;

type Abscissa = "angle" | "volume" | "b";

const TITLES = { angle: "angle from the fitted axis (°)", volume: "volume", b: "b (s/mm²)" };
/** If the angles to the axis differ by fewer degrees than this, the signal is a function of b. */
const LEAST_SPREAD = 3;

/** A spherical b-tensor makes no angle with an axis, so the measurements of such a shell are spread evenly, in their order. */
function spreadSphericals({ shells }: AcquisitionScheme): Map<number, number> {
  const spherical = shells.filter(({ isB0, bDelta }) => !isB0 && isSpherical(bDelta));
  return new Map(
    spherical.flatMap(({ indices }) =>
      indices.map((frame, k) => [frame, (90 * (k + 0.5)) / indices.length] as const),
    ),
  );
}

function angleNotes(scheme: AcquisitionScheme): string[] {
  const notes: string[] = [];
  if (scheme.shells.some(({ isB0, bDelta }) => !isB0 && bDelta < -SAME_SHAPE))
    notes.push("The angle of a planar b-tensor is that of its plane's normal.");
  if (spreadSphericals(scheme).size > 0)
    notes.push("Spherical b-tensors have no angle, and are spread evenly.");
  return notes;
}

/** The signal is plotted against the angle to the fibre if that varies on shells, against b if direction plays no part, and else by volume. */
function abscissaOf(
  { fit, options }: FitView,
  { scheme, hasDirections }: VoxelSamples,
): [Abscissa, (frame: number) => number] {
  const axis = fit.mainAxis?.(options.voxel);
  const byB: [Abscissa, (frame: number) => number] = ["b", (frame) => scheme.bValues[frame]];
  if (axis) {
    const spread = spreadSphericals(scheme);
    const angleOf = (frame: number): number =>
      spread.get(frame) ?? degreesBetween(scheme.direction(frame), axis);
    const directed = measurementsOf(scheme, "weighted").filter((frame) => !spread.has(frame));
    const { min, max } = rangeOf(directed.map(angleOf));
    if (max - min < LEAST_SPREAD) return byB;
    if (scheme.isShelled) return ["angle", angleOf];
  }
  return hasDirections ? ["volume", (frame) => frame] : byB;
}

function padded(title: string, values: number[], share: number): Axis {
  const { min, max } = rangeOf(values.filter(Number.isFinite));
  const margin = share * (max - min || 1);
  return axisOf(title, [min - margin, max + margin]);
}

function signalTitle(
  isMeasured: boolean,
  isPredicted: boolean,
  marks: "lines" | "circles",
): string {
  if (isMeasured && isPredicted) return `Measured (dots) and predicted (${marks})`;
  return isMeasured ? "Measured" : "Predicted";
}

/** Whether a line turns back too often to be a function of the angle, as it does for crossing fibres or a full tensor. */
function zigzags(points: Point[], { domain: [low, high] }: Axis): boolean {
  const rises = points
    .slice(1)
    .map(([, y], k) => y - points[k][1])
    .filter((rise) => Math.abs(rise) > VISIBLE_SHARE * (high - low));
  return rises.filter((rise, k) => rise * rises[k - 1] < 0).length > MOST_TURNS;
}

function signalRows(view: FitView, notes: string[]): Plot[][] {
  const signals = samplesOf(view);
  const { scheme } = signals;
  const [abscissa, xOf] = abscissaOf(view, signals);
  const samples = signals.samples
    .filter(({ shell }) => abscissa === "b" || !scheme.shells[shell].isB0)
    .map((sample) => ({ ...sample, x: xOf(sample.frame) }));
  const curves = (abscissa === "b" ? decayCurves : shellCurves)(samples, scheme);
  const known = samples.filter(({ measured }) => Number.isFinite(measured));
  const { canPredict } = view.fit;
  if (!canPredict && known.length === 0) return [];
  if (abscissa === "angle") notes.push(...angleNotes(scheme));
  const named = curves.filter(({ name }) => name);
  const isKeyBeside =
    named.length <= MOST_BESIDE && named.every(({ name }) => name.length <= LONGEST_BESIDE);
  const keyRows = isKeyBeside ? [] : [[keyPlot(named, ROOM)]];
  const tipNames = ["volume", "b (s/mm²)", "measured", ...(canPredict ? ["predicted"] : [])];
  const pointOf = (x: number, y: number): Point => [
    Number(formatNumber(x)),
    Number(formatNumber(y)),
  ];
  const dots = (valueOf: (sample: PlacedSample) => number): Dot[] =>
    curves.flatMap(({ samples: own, color }) =>
      own
        .filter(({ measured }) => Number.isFinite(measured))
        .map((sample) => ({
          at: pointOf(sample.x, valueOf(sample)),
          color,
          tip: [sample.frame, scheme.bValues[sample.frame], sample.measured, sample.predicted]
            .slice(0, tipNames.length)
            .map((value) => Number(formatNumber(value, 5))),
        })),
    );
  const title = TITLES[abscissa];
  const x =
    abscissa === "angle"
      ? { title, domain: [-2, 92] as const, ticks: [0, 15, 30, 45, 60, 75, 90] }
      : padded(title, [0, ...samples.map((sample) => sample.x)], 0.03);
  const y = padded(
    signals.quantity,
    [0, ...samples.flatMap(({ measured, predicted }) => [measured, predicted])],
    0.04,
  );
  const common = {
    width: 260,
    height: 210,
    x,
    dotRadius: samples.length > 400 ? 1.3 : 2.4,
    tipNames,
  };
  const predictions = (canPredict ? curves : []).map(({ color, samples: own }) => ({
    color,
    points: own.map((sample) => pointOf(sample.x, sample.predicted)).sort((a, b) => a[0] - b[0]),
  }));
  const isJoined = abscissa !== "angle" || !predictions.some(({ points }) => zigzags(points, y));
  const signal: Plot = {
    ...common,
    title: signalTitle(known.length > 0, canPredict, isJoined ? "lines" : "circles"),
    y,
    ...(isJoined
      ? { curves: predictions }
      : {
          circles: predictions.flatMap(({ points, color }) => points.map((at) => ({ at, color }))),
        }),
    dots: dots(({ measured }) => measured),
    ...(isKeyBeside && legendOf(curves, { ...common, y })),
  };
  if (known.length === 0 || !canPredict) return [[signal], ...keyRows];
  const reach = known.reduce(
    (most, { measured, predicted }) => Math.max(most, Math.abs(measured - predicted)),
    1e-4,
  );
  const residuals: Plot = {
    ...common,
    title: "Residuals",
    y: padded("measured − predicted", [-reach, reach], 0.05),
    lines: [x.domain.map((end): Point => [end, 0])],
    dots: dots(({ measured, predicted }) => measured - predicted),
  };
  return [[signal, residuals], ...keyRows];
}

/** Why a signal is left out, by the code of the error that predicting it throws. */
const WHY_NO_SIGNAL: Record<string, string> = {
  "untrusted-code":
    "The model has user-written code. To see its signal, read the fit with trustCode.",
  "response-mismatch": "The signal is left out: the responses lack some of this scan's shells.",
  "missing-direction": "The signal is left out: the model needs directions, which this scan lacks.",
};

/** A flagged voxel's estimate looks like any other, so its figure says what is wrong with it. */
function statusNotes(status: number): string[] {
  return status === FitStatus.ok ? [] : [`This voxel is flagged: ${STATUS_MAP.labels?.[status]}.`];
}

function voxelPlots(view: FitView, notes: string[]): Plot[][] {
  const status = view.fit.status.get(...view.options.voxel);
  if (!hasEstimate(status)) return [];
  notes.push(...statusNotes(status));
  if (!view.measured) {
    const cause =
      view.fit instanceof ModelFit
        ? "A saved fit does not keep its scan."
        : "The fit's scan is not in memory.";
    notes.push(`${cause} To see the measurements, pass it as viewFit's dwi.`);
  }
  const orientations = orientationsAtHand(view.fit);
  const glyphs = orientations ? [glyphPlots(orientations, view.options.voxel)] : [];
  try {
    return [...signalRows(view, notes), ...glyphs];
  } catch (error) {
    const reason = WHY_NO_SIGNAL[(error as { code?: string }).code ?? ""];
    if (!reason) throw error;
    notes.push(reason);
    return glyphs;
  }
}

export function fitFigure(view: FitView): Figure {
  const { fit, options } = view;
  const [maps, lie] = mapRows(view, ROOM);
  const notes = maps.length > 0 ? [lie] : [];
  return {
    title: options.title ?? `${fit.title}, at voxel (${options.voxel.join(", ")})`,
    rows: [...maps, ...voxelPlots(view, notes)],
    notes,
  };
}
