// A fitted model's axes, as peaks.
import { InputError } from "../../core/errors.js";
import { numbered } from "../../fitting/declaration.js";
import { derivedBy, type DerivedMap } from "../../fitting/derived-maps.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import type { MapSpec } from "../../space/map-tiles.js";
import type { Plan, Term } from "../model/plan.js";
import { VoxelValues, type KnownModel } from "./voxel-model.js";

/** The orientations that some compartment lies along, each with those compartments. */
function fibresOf({ terms }: Plan): { orientation: number; terms: Term[] }[] {
  return [...new Set(terms.flatMap(({ axis }) => axis ?? []))].map((orientation) => ({
    orientation,
    terms: terms.filter(({ axis }) => axis === orientation),
  }));
}

/** The share of the voxel that lies along a term's axis. It is rounded as the fit's maps are, so that a peak is the product of those. */
function shareAlongAxis({ leaf, inputs, weight }: Term, values: Float64Array): number {
  if (leaf.isotropicPool === undefined) return Math.fround(values[weight]);
  // The first pool's fraction is the last input but one of an exchange.
  const first = values[inputs[inputs.length - 2]];
  return Math.fround(values[weight] * (leaf.isotropicPool === 0 ? 1 - first : first));
}

const peaksJob = defineTileJob<Plan, string>("model-peaks/peaks", (plan, tiles, workspace) => {
  const { width } = workspace;
  const voxel = new VoxelValues(plan, tiles, width);
  const fibres = fibresOf(plan).map((fibre) => ({ ...fibre, share: 0 }));
  const vectors = fibres.map(() => workspace.tile(3));
  const run = ({ length }: Uint32Array): void => {
    for (let column = 0; column < length; column++) {
      voxel.read(column);
      for (const fibre of fibres)
        fibre.share = fibre.terms.reduce(
          (sum, term) => sum + shareAlongAxis(term, voxel.values),
          0,
        );
      const ranked = fibres.toSorted((a, b) => b.share - a.share);
      ranked.forEach(({ orientation, share }, rank) => {
        for (let k = 0; k < 3; k++) {
          const component = Math.fround(voxel.space.component(voxel.state, orientation, k));
          vectors[rank][k * width + column] = share * component;
        }
      });
    }
  };
  const names = numbered("peak", fibres.length);
  return { outputs: Object.fromEntries(names.map((name, rank) => [name, vectors[rank]])), run };
});

/** A vector map for each axis, as long as the share of the voxel that lies along it, the largest first. */
export function derivedPeaks({ plan, ...where }: KnownModel): Required<DerivedMap>[] {
  const names = numbered("peak", fibresOf(plan).length);
  if (names.length === 0)
    throw new InputError("no-axis", "This model has no axis, and so no peaks.");
  const vector: MapSpec = { frames: 3, kind: "vector" };
  const outputs = Object.fromEntries(names.map((name) => [name, vector]));
  return Object.values(derivedBy(peaksJob, names, () => ({ ...where, parameters: plan, outputs })));
}
