// A fit's maps, and one voxel's measured and predicted signal.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber } from "../../core/format.js";
import { rangeOf } from "../../math/arrays.js";
import { degreesBetween, vectorAt, type Vec3 } from "../../math/vector.js";
import { Observer } from "../../microstructure/fit/observations.js";
import { MultiCompartmentFit } from "../../microstructure/results/multi-compartment-fit.js";
import { FitStatus, hasEstimate, STATUS_MAP } from "../../fitting/status.js";
import { legendOf, PALETTE } from "../figures/plots.js";
import {
  axisOf,
  type Axis,
  type Dot,
  type Figure,
  type Plot,
  type Point,
} from "../figures/figure.js";
import { mapRows } from "./fit-maps.js";
import type { FitView } from "./fit-view.js";
import { measurementColors } from "../schemes/scheme-figure.js";
import { MARGIN, WIDTH } from "../output/svg.js";

const ROOM = WIDTH - 2 * MARGIN;
/** More shells than this are not named beside the plot. */
const MAX_NAMED = 8;

/** One datum: a measurement, or a shell's mean. */
interface Sample {
  frame: number;
  shell: number;
  x: number;
  measured: number;
  predicted: number;
}

/** The axis of the voxel's largest fibre, if the model has one. */
function mainAxis({ fit, options: { voxel } }: FitView): Vec3 | undefined {
  if (!(fit instanceof MultiCompartmentFit)) return undefined;
  const { plan } = fit.knownAt(voxel);
  const shares = plan.orientations.map((_, i) =>
    plan.terms.reduce(
      (sum, { axis, weight }) => sum + (axis === i ? plan.steps[weight].low : 0),
      0,
    ),
  );
  const main = plan.orientations[shares.indexOf(Math.max(...shares))];
  return main && vectorAt(fit.mapOf(main.path).series(...voxel), 0);
}

type Abscissa = "angle" | "volume" | "b";

const TITLES = { angle: "angle from the fitted axis (°)", volume: "volume", b: "b (s/mm²)" };
/** Of the angles to the axis, in degrees: within less, the signal is a function of b. */
const LEAST_SPREAD = 3;

/** Against the angle to the fibre if that varies on shells; against b if direction plays no part; else by volume. */
function abscissaOf(
  view: FitView,
  scheme: AcquisitionScheme,
): [Abscissa, (frame: number) => number] {
  const axis = mainAxis(view);
  const byB: [Abscissa, (frame: number) => number] = ["b", (frame) => scheme.bValues[frame]];
  if (axis) {
    const angleOf = (frame: number): number => degreesBetween(scheme.direction(frame), axis);
    const { min, max } = rangeOf(
      [...scheme.b0Mask.keys()].filter((i) => !scheme.b0Mask[i]).map(angleOf),
    );
    if (max - min < LEAST_SPREAD) return byB;
    if (scheme.isShelled) return ["angle", angleOf];
  }
  const { framework } = view.fit.recipe.spec;
  const hasDirections =
    axis ?? (framework === "harmonics" || view.fit.known.plan.spreads.length > 0);
  return hasDirections ? ["volume", (frame) => frame] : byB;
}

interface Curve {
  name: string;
  color: string;
  samples: Sample[];
}

/** One for each shell, or against b one for each δ and Δ. */
function curvesOf(samples: Sample[], scheme: AcquisitionScheme, isByB: boolean): Curve[] {
  const { shells, pulseDuration, pulseSeparation } = scheme;
  const nameOf = ({ frame, shell }: Sample): string => {
    if (!isByB) return `b = ${Math.round(shells[shell].bValue)}`;
    const milliseconds = (times: Float64Array): string => formatNumber(1000 * times[frame], 3);
    return pulseDuration && pulseSeparation
      ? `δ/Δ = ${milliseconds(pulseDuration)}/${milliseconds(pulseSeparation)} ms`
      : "";
  };
  const keyOf = (sample: Sample): string | number => (isByB ? nameOf(sample) : sample.shell);
  const colors = measurementColors(scheme);
  return [...new Set(samples.map(keyOf))].map((key, k, all) => {
    const own = samples.filter((sample) => keyOf(sample) === key);
    const isNamed = all.length <= MAX_NAMED && (all.length > 1 || !isByB);
    const color = isByB ? PALETTE[k % PALETTE.length] : colors[own[0].frame];
    return { name: isNamed ? nameOf(own[0]) : "", color, samples: own };
  });
}

function samplesOf(
  view: FitView,
  scheme: AcquisitionScheme,
  xOf: (frame: number) => number,
  withB0s: boolean,
): Sample[] {
  const { fit, measured, options } = view;
  const isAveraged = fit.recipe.spec.framework === "sphericalMean";
  const observations = fit.observationsOn(scheme);
  const [observed, expected] = [new Observer(observations), new Observer(observations)];
  const hasData =
    measured && observed.read(Float32Array.from(measured.data), 0, 1) !== FitStatus.noSignal;
  const attenuation = fit.attenuationAt(options.voxel, scheme);
  expected.read(Float32Array.from(attenuation), 0, 1);
  // On the fitted scan, a fitted S0 differs from the mean b0.
  const scale =
    hasData && scheme === fit.scheme
      ? (expected.s0[0] * fit.s0.get(...options.voxel)) / observed.s0[0]
      : 1;
  return scheme.shells.flatMap(({ indices, isB0 }, shell) =>
    (isB0 && !withB0s ? [] : isAveraged ? indices.slice(0, 1) : indices).map((frame) => {
      const datum = isAveraged ? shell : frame;
      const isKnown = hasData && !observed.missing.includes(datum);
      return {
        frame,
        shell,
        x: xOf(frame),
        measured: isKnown ? observed.data[datum] : NaN,
        predicted: scale * expected.data[datum],
      };
    }),
  );
}

function padded(title: string, values: number[], share: number): Axis {
  const { min, max } = rangeOf(values.filter(Number.isFinite));
  const margin = share * (max - min || 1);
  return axisOf(title, [min - margin, max + margin]);
}

function signalPlots(view: FitView): Plot[] {
  const scheme = view.measured?.scheme ?? view.fit.scheme;
  const [abscissa, xOf] = abscissaOf(view, scheme);
  const samples = samplesOf(view, scheme, xOf, abscissa === "b");
  const curves = curvesOf(samples, scheme, abscissa === "b");
  const known = samples.filter(({ measured }) => Number.isFinite(measured));
  const pointOf = (x: number, y: number): Point => [
    Number(formatNumber(x)),
    Number(formatNumber(y)),
  ];
  const dots = (valueOf: (sample: Sample) => number): Dot[] =>
    curves.flatMap(({ samples: own, color }) =>
      own
        .filter(({ measured }) => Number.isFinite(measured))
        .map((sample) => ({
          at: pointOf(sample.x, valueOf(sample)),
          color,
          tip: [sample.frame, scheme.bValues[sample.frame], sample.measured, sample.predicted].map(
            (value) => Number(formatNumber(value, 5)),
          ),
        })),
    );
  const title = TITLES[abscissa];
  const x =
    abscissa === "angle"
      ? { title, domain: [-2, 92] as const, ticks: [0, 15, 30, 45, 60, 75, 90] }
      : padded(title, [0, ...samples.map((sample) => sample.x)], 0.03);
  const y = padded(
    `${view.fit.recipe.spec.framework === "sphericalMean" ? "mean " : ""}signal / b0`,
    [0, ...samples.flatMap(({ measured, predicted }) => [measured, predicted])],
    0.04,
  );
  const common = {
    width: 260,
    height: 210,
    x,
    dotRadius: samples.length > 400 ? 1.3 : 2.4,
    tipNames: ["volume", "b (s/mm²)", "measured", "predicted"],
  };
  const signal: Plot = {
    ...common,
    title: known.length > 0 ? "Measured (dots) and predicted (lines)" : "Predicted",
    y,
    curves: curves.map(({ color, samples: own }) => ({
      color,
      points: own.map((sample) => pointOf(sample.x, sample.predicted)).sort((a, b) => a[0] - b[0]),
    })),
    dots: dots(({ measured }) => measured),
    ...legendOf(curves, { ...common, y }),
  };
  if (known.length === 0) return [signal];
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
  return [signal, residuals];
}

/** By the code of the error that predicting it throws. */
const WHY_NO_SIGNAL: Record<string, string> = {
  "untrusted-code":
    "The model has user-written code. To see its signal, read the fit with trustCode.",
  "missing-direction": "The signal is left out: the model needs directions, which this scan lacks.",
};

/** A flagged voxel's estimate looks like any other, so its figure says what is wrong with it. */
export function statusNotes(status: number): string[] {
  return status === FitStatus.ok ? [] : [`This voxel is flagged: ${STATUS_MAP.labels?.[status]}.`];
}

function voxelPlots(view: FitView, notes: string[]): Plot[][] {
  const status = view.fit.status.get(...view.options.voxel);
  if (!hasEstimate(status)) return [];
  notes.push(...statusNotes(status));
  if (!view.measured)
    notes.push(
      "A saved fit does not keep its scan. To see the measurements, pass it as viewFit's dwi.",
    );
  try {
    return [signalPlots(view)];
  } catch (error) {
    const reason = WHY_NO_SIGNAL[(error as { code?: string }).code ?? ""];
    if (!reason) throw error;
    notes.push(reason);
    return [];
  }
}

export function fitFigure(view: FitView): Figure {
  const { fit, options } = view;
  const [maps, lie] = mapRows(view, ROOM);
  const notes = maps.length > 0 ? [lie] : [];
  return {
    title: options.title ?? `${fit.recipe.spec.name}, at voxel (${options.voxel.join(", ")})`,
    rows: [...maps, ...voxelPlots(view, notes)],
    notes,
  };
}
