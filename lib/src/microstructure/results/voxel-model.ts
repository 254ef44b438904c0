// A model whose parameters are all known, as numbers or maps. Predictions and derived maps start from one.
import { derivedBy, type DerivedMap } from "../../fitting/derived-maps.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import type { Grid } from "../../space/grid.js";
import type { MapSpec } from "../../space/map-tiles.js";
import type { Volume } from "../../space/volume.js";
import { StateSpace } from "../engine/state-space.js";
import { checkGiven, countGiven, gatherGiven, readGiven } from "../fit/given.js";
import { Formula, type Node } from "../model/formula.js";
import type { Parameter } from "../model/parameters.js";
import { planModel, type Plan } from "../model/plan.js";
import { recordedParametersOf, type ModelSpec } from "../model/spec.js";
import { pruned, type Recipe } from "../model/values.js";

export interface KnownModel {
  plan: Plan;
  grid: Grid;
  voxels: Uint32Array;
  /** The maps that the model reads, on the grid. */
  inputs: Volume[];
}

/** Fixes the recorded parameters in turn to the model's volumes from this index on. */
export function fixedToGiven(spec: ModelSpec, first: number): ModelSpec {
  const links = { ...spec.links };
  for (const [i, { path }] of recordedParametersOf(spec).entries())
    links[path] = { type: "fixed", value: { map: first + i } };
  return { ...spec, links, bounds: {}, guesses: {}, priors: {} };
}

/** Fixes each recorded parameter to its map among `maps`, which go by path. */
export function fixedTo({ spec, volumes }: Recipe, maps: Record<string, Volume>): Recipe {
  const recorded = recordedParametersOf(spec).map(({ path }) => maps[path]);
  return pruned({ spec: fixedToGiven(spec, volumes.length), volumes: [...volumes, ...recorded] });
}

/** A fit's own maps need no checking. */
export function planKnown(
  { spec, volumes }: Recipe,
  grid: Grid,
  voxels: Uint32Array,
  isFitted: boolean = false,
): KnownModel {
  const given = gatherGiven(volumes, grid, voxels);
  if (!isFitted) checkGiven(spec, given);
  return {
    plan: planModel(spec, { maps: given.maps, coordinates: "unit" }),
    grid,
    voxels,
    inputs: given.volumes,
  };
}

/** Reads a known model's values in one voxel at a time. */
export class VoxelValues {
  readonly space: StateSpace;
  readonly state: Float64Array;
  /** The value of each node of the formula. */
  readonly values: Float64Array;
  private readonly formula: Formula;
  private readonly given: Float64Array;

  constructor(
    plan: Plan,
    private readonly tiles: Float32Array[],
    private readonly width: number,
  ) {
    this.space = new StateSpace(plan);
    this.state = new Float64Array(this.space.stateLength);
    this.formula = new Formula(plan.steps, plan.variables.length);
    this.values = this.formula.values;
    this.given = new Float64Array(countGiven(tiles, width));
  }

  /** Returns false if a map has no usable value there, or a link fails. */
  read(column: number): boolean {
    const { given, state } = this;
    readGiven(this.tiles, column, this.width, given);
    this.formula.evaluate(state, given);
    return (
      this.space.orientFixed(state, given) &&
      given.every(Number.isFinite) &&
      !this.formula.hasFailed
    );
  }
}

type Source = { node: Node } | { orientation: number };

const deriveJob = defineTileJob<[Plan, Source], "map">(
  "voxel-model/derive",
  ([plan, source], tiles, workspace) => {
    const { width } = workspace;
    const voxel = new VoxelValues(plan, tiles, width);
    const map = workspace.tile("node" in source ? 1 : 3);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        voxel.read(column);
        if ("node" in source) map[column] = voxel.values[source.node];
        else
          for (let k = 0; k < 3; k++)
            map[k * width + column] = voxel.space.component(voxel.state, source.orientation, k);
      }
    };
    return { outputs: { map }, run };
  },
);

/** The map of a parameter that follows from others. The model is planned only once the map is wanted. */
export function derivedParameter(
  knownOf: () => KnownModel,
  { path, range }: Parameter,
  map: MapSpec,
): Required<DerivedMap> {
  return derivedBy(deriveJob, ["map"], () => {
    const { plan, ...where } = knownOf();
    const source = range ? { node: plan.scalars[path] } : { orientation: plan.orientationOf[path] };
    return { ...where, parameters: [plan, source] as [Plan, Source], outputs: { map } };
  }).map;
}
