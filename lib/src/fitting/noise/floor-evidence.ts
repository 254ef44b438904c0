// Where a scan has no signal left, it shows its noise floor: in free water at a high b-value, and in air.
// Denoising removes the scatter there, but leaves the floor.
import { medianOf, quantileOf } from "../../math/statistics.js";
import type { Grid } from "../../space/grid.js";
import { haveSameContrast } from "../contrasts.js";
import { amplitudeOf, FLOOR_MEAN } from "./magnitude.js";
import type { Field } from "./scatter.js";
import { SmoothField } from "./smooth-field.js";
import type { ShellSurvey } from "./survey.js";

/** A sample of the whole image, since a mask often leaves out both fluid and air. */
export interface Scene {
  grid: Grid;
  voxels: Uint32Array;
  shells: ShellSurvey[];
}

/** Fewer voxels than this could be artefacts. */
const FEWEST_VOXELS = 8;
/** From this b-value on, in s/mm², free water at body temperature keeps under 0.5% of its signal. */
const FLUID_GONE = 1800;
/** A shell in this range of b-values, in s/mm², tells fluid from tissue. */
const MIDDLE_B = { min: 500, max: 1600 };
/** A voxel that decays this fast, in mm²/s, has at most a tenth of tissue. */
const FLUID_DIFFUSIVITY = 2.5e-3;
/** Fluid's b0 is at least this times its floor. Less could as well be a still compartment. */
const FLUID_CONTRAST = 8;
/** Of the fluid voxels, this share with the fastest decay shows the floor. */
const PUREST_SHARE = 1 / 3;
/** Each cell of the floor's map needs this many fluid voxels, since their levels vary with the tissue that they hold. */
const FLUID_PER_CELL = 12;
/** Air's b0 is at most this times its weighted signal. */
const AIR_CONTRAST = 1.3;
/** Air is at most this share as bright as the brightest tissue. */
const AIR_BRIGHTNESS = 0.3;
/** Air is at least this share of an image. Fat, which also hardly decays, is less. */
const AIR_SHARE = 0.1;

/** The b0s and the highest shell that share an echo time and columns, if there are both. */
function extremesOf(shells: ShellSurvey[]): [b0: ShellSurvey, top: ShellSurvey] | undefined {
  const top = shells.reduce((most, each) => (each.shell.bValue > most.shell.bValue ? each : most));
  const b0 = shells.find(({ shell }) => shell.isB0 && haveSameContrast(shell, top.shell));
  return b0 && !top.shell.isB0 ? [b0, top] : undefined;
}

/** The σ that gives the floor in fluid, and the voxels that showed it. */
export function floorInFluid({
  grid,
  voxels,
  shells,
}: Scene): { floorAt: Field; voxels: Uint32Array } | undefined {
  const [b0, top] = extremesOf(shells) ?? [];
  if (!b0 || !top || top.shell.bValue < FLUID_GONE) return undefined;
  const middle = shells.findLast(
    ({ shell }) =>
      shell.bValue >= MIDDLE_B.min &&
      shell.bValue <= MIDDLE_B.max &&
      haveSameContrast(shell, b0.shell),
  );
  if (!middle) return undefined;
  const mostLeft = Math.exp(-middle.shell.bValue * FLUID_DIFFUSIVITY);
  // Bone and the rim of the brain are dark in every shell, and decay at random.
  const dimmest = quantileOf(b0.means, 0.99) * AIR_BRIGHTNESS;
  const candidates = [...voxels.keys()].filter((i) => {
    const s0 = b0.means[i];
    const mean = middle.means[i];
    const floor = top.means[i] / FLOOR_MEAN;
    const amplitude = floor > 0 ? floor * amplitudeOf(mean / floor) : mean;
    return s0 > dimmest && s0 > FLUID_CONTRAST * top.means[i] && amplitude < mostLeft * s0;
  });
  if (candidates.length < FEWEST_VOXELS) return undefined;
  // Voxels that differ from the purest by no more than noise are kept, lest the choice be one of low noise.
  const leftOf = (i: number): number => middle.means[i] / b0.means[i];
  const chanceOf = (i: number): number =>
    (2 * Math.abs(top.means[i])) / (b0.means[i] * Math.sqrt(middle.shell.indices.length));
  const purest = quantileOf(candidates.map(leftOf), PUREST_SHARE);
  const fluid = candidates.filter((i) => leftOf(i) <= purest + chanceOf(i));
  const places = Uint32Array.from(fluid, (i) => voxels[i]);
  const field = new SmoothField(grid, places, FLUID_PER_CELL);
  field.fit(
    fluid.map((i) => top.means[i] / FLOOR_MEAN),
    fluid.map(() => 1),
  );
  return { floorAt: (voxel) => Math.max(0, field.at(voxel)), voxels: places };
}

/** The σ that gives the floor in air. Scanners often dim the air, so the floor in tissue is at least this. */
export function floorInAir({ voxels, shells }: Scene): number | undefined {
  const [b0, top] = extremesOf(shells) ?? [];
  if (!b0 || !top) return undefined;
  const brightest = AIR_BRIGHTNESS * quantileOf(b0.means, 0.99);
  const levels = top.means.filter(
    (level, i) => level > 0 && b0.means[i] < Math.min(brightest, AIR_CONTRAST * level),
  );
  if (levels.length < Math.max(FEWEST_VOXELS, AIR_SHARE * voxels.length)) return undefined;
  return medianOf(levels) / FLOOR_MEAN;
}

/** The floor is bounded by this quantile of the voxels, since the very darkest could be artefacts. */
const DARKEST = 0.02;
/** Chance puts that quantile of single samples at the floor this share below their mean. */
const DARKEST_SHORTFALL = 1.1;
/** The mean of fewer samples is too uncertain to bound the floor. */
const FEWEST_SAMPLES = 3;

/**
 * The most that the floor can be, in each voxel's `unit`, or else the darkest voxels would lie under it.
 * The shells' means are those of `voxels`.
 */
export function highestFloor(voxels: Uint32Array, shells: ShellSurvey[], unitAt: Field): number {
  const units = Float64Array.from(voxels, unitAt);
  const limits = shells.map(({ shell: { indices }, means }) => {
    const ratios = means.map((mean, i) => (mean === 0 ? NaN : mean / units[i]));
    const chance = 1 - DARKEST_SHORTFALL / Math.sqrt(Math.max(FEWEST_SAMPLES, indices.length));
    const limit = quantileOf(ratios, DARKEST) / (FLOOR_MEAN * chance);
    return indices.length < FEWEST_SAMPLES || Number.isNaN(limit) ? Infinity : Math.max(0, limit);
  });
  return Math.min(...limits);
}
