// Chooses a voxel's starts among the candidates that the anchors predict (anchors.ts).
//
// 1. It picks the axes along which the model can explain most of the data. Under a prolate minimum there is often an
//    oblate one at right angles to it, and in an isotropic voxel the noise favours several axes.
// 2. Along each of them, the anchors that are about as bright as the data give one candidate each.
// 3. The candidate with the lowest predicted cost is the next start. Those near it are struck off, and so are those
//    near the place where its refinement ends. So each start lies apart from all that have been tried.
import { dot } from "../../math/vector.js";
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import { LANES, type Anchors } from "./anchors.js";
import type { Objective } from "./objective.js";
import {
  applyGuesses,
  couldBeData,
  middleState,
  shareAlong,
  valueAlong,
  type SearchSpace,
} from "./search-space.js";
import type { SearchSoFar, Starter } from "./starter.js";

/** The budget of evaluations usually ends the search long before this. */
const MAX_STARTS = 32;
/** A candidate lies near the floor of its valley, where so little damping is safe. */
const FIRST_DAMPING = 1e-3;
/** This many blocks of anchors are tried for each compartment, and as many again. More give hardly better starts. */
const BLOCKS_PER_TERM = 20;
/** The most axes that are tried in a voxel. */
const MAX_AXES = 8;
/** The second axis has at most this cosine to the first, so that it is of the other kind. */
const SECOND_AXIS_COSINE = 0.6;
/** Later axes have at most this cosine to each one before them, which is 25°. */
const LATER_AXIS_COSINE = 0.9;
/** A later axis is tried only if it leaves at most this times as much unexplained as the first. */
const MAX_UNEXPLAINED_RATIO = 1.3;
/** Candidates are near if the root mean square of their differences in position is under this. */
const NEAR = 0.25;
/** They are not near if the sine of the angle between their axes exceeds this. */
const NEAR_SINE = 0.35;

/** An axis is given up if it leaves this times the lowest cost unexplained. The margin is for better axes beside it. */
const HOPELESS = 1.1;
/** Each start along an axis adds this share of the room for improvement there to its later candidates, so that other axes get a turn. */
const HANDICAP = 0.5;

/** The candidates along one axis. */
interface AxisCandidates {
  /** Its index among the anchors' axes. */
  axis: number;
  /** The part of the cost that no state along it can remove. */
  unexplained: number;
  /** Its blocks of candidates. */
  blocks: Float32Array;
  /** Where the cheapest one's cost lies in the blocks, or −1 if none is left. */
  cheapest: number;
  /** The number of starts that it has given. */
  tried: number;
  /** The index of the block of anchors that gave its first block. */
  firstBlock: number;
}

export class AnchorStarter implements Starter {
  readonly count: number = MAX_STARTS;
  readonly isFinal: boolean = false;
  readonly firstDamping: number = FIRST_DAMPING;
  private readonly kernels: Kernels;
  private readonly blockCount: number;
  /** The voxel's axes are the first `axisCount` of these. */
  private readonly lists: AxisCandidates[];
  private axisCount: number = 0;
  /** The data's coordinates in the basis of each axis. */
  private readonly projections: Float32Array;
  /** What each axis leaves unexplained. It is infinite for one that is no longer to be chosen. */
  private readonly unexplained: Float64Array;
  /** If the axis is searched, the cosines between all pairs of axes. */
  private readonly cosines: Float32Array;
  /** The data, turned to the anchors' axis. */
  private readonly turned: Float32Array;
  private readonly point: Float32Array;
  private readonly template: Float64Array;
  private readonly addresses: Record<"bases" | "turns" | "blocks" | "scratch", number>;

  constructor(
    private readonly anchors: Anchors,
    termCount: number,
    private readonly search: SearchSpace,
    private readonly objective: Objective,
    workspace: Workspace,
  ) {
    const { rank, axes, brightness } = anchors;
    const { length } = search.variables;
    this.kernels = workspace.kernels;
    this.blockCount = Math.min(BLOCKS_PER_TERM * (1 + termCount), brightness.length);
    this.lists = Array.from({ length: search.axes.length > 0 ? MAX_AXES : 1 }, () => ({
      axis: 0,
      unexplained: 0,
      blocks: workspace.floats(this.blockCount * LANES * (1 + length)),
      cheapest: -1,
      tried: 0,
      firstBlock: 0,
    }));
    this.projections = workspace.floats(axes.length * rank);
    this.unexplained = new Float64Array(axes.length);
    this.cosines = new Float32Array(
      search.axes.length > 0
        ? axes.flatMap((first) => axes.map((second) => this.signed(dot(first, second))))
        : [],
    );
    this.turned = workspace.floats(rank);
    this.point = workspace.floats(length);
    this.template = middleState(objective.evaluator);
    this.addresses = {
      bases: workspace.matrix(anchors.bases).byteOffset,
      turns: workspace.matrix(anchors.turns).byteOffset,
      blocks: workspace.matrix(anchors.blocks).byteOffset,
      scratch: workspace.floats(this.kernels.anchorScratchLength(rank, length)).byteOffset,
    };
  }

  propose(
    index: number,
    _voxel: number,
    state: Float64Array,
    { lowestCost }: SearchSoFar,
  ): boolean {
    const { search, template } = this;
    const { evaluator } = this.objective;
    if (index > 0) {
      this.strikeOffAround(state);
    } else {
      template.set(middleState(evaluator));
      evaluator.space.orientFixed(template, evaluator.given);
      applyGuesses(search, evaluator, template);
      if (search.axes.length > 0) this.chooseAxes();
      else this.takeGivenAxis();
    }

    const chosen = this.mostPromising(lowestCost);
    if (!chosen) return false;
    chosen.tried++;
    const anchor = this.anchorOf(chosen);
    this.writeCheapest(chosen, state);
    this.strikeOffAround(state);
    if (this.anchors.hasHoles) this.retreatFromHole(anchor, state);
    return true;
  }

  hasUntriedBelow(cost: number): boolean {
    for (let i = 0; i < this.axisCount; i++) {
      const { tried, cheapest, unexplained } = this.lists[i];
      if (tried === 0 && cheapest >= 0 && unexplained < cost) return true;
    }
    return false;
  }

  private mostPromising(lowestCost: number): AxisCandidates | undefined {
    let chosen: AxisCandidates | undefined;
    let lowestScore = Infinity;
    for (let i = 0; i < this.axisCount; i++) {
      const { cheapest, blocks, unexplained, tried } = this.lists[i];
      if (cheapest < 0 || (i > 0 && unexplained > HOPELESS * lowestCost)) continue;
      const handicap =
        lowestCost < Infinity ? HANDICAP * tried * Math.abs(lowestCost - unexplained) : 0;
      const score = unexplained + blocks[cheapest] + handicap;
      if (!(score < lowestScore)) continue;
      lowestScore = score;
      chosen = this.lists[i];
    }
    return chosen;
  }

  /** Projects the data on the bases of `count` axes from `first` on, and finds what each leaves unexplained. */
  private project(first: number, count: number): void {
    const { projections, unexplained } = this;
    const { measured, measuredAddress } = this.objective;
    const { rank } = this.anchors;
    const { length } = measured;
    const bases = this.addresses.bases + 4 * first * rank * length;
    const target = projections.byteOffset + 4 * first * rank;
    this.kernels.dotRows(bases, 0, measuredAddress, target, count * rank, length);
    let total = 0;
    for (let i = 0; i < length; i++) total += measured[i] * measured[i];
    for (let axis = first, at = first * rank; axis < first + count; axis++) {
      let rest = total;
      for (let k = 0; k < rank; k++, at++) rest -= projections[at] * projections[at];
      unexplained[axis] = rest;
    }
  }

  private chooseAxes(): void {
    const { unexplained, lists } = this;
    const { axes } = this.anchors;
    this.project(0, axes.length);
    this.axisCount = 0;
    while (this.axisCount < lists.length) {
      const count = this.axisCount;
      let lowest = count < 2 ? Infinity : MAX_UNEXPLAINED_RATIO * lists[0].unexplained;
      let next = -1;
      for (let axis = 0; axis < axes.length; axis++) {
        if (!(unexplained[axis] < lowest)) continue;
        if (count === 1 && this.cosineBetween(axis, lists[0].axis) > SECOND_AXIS_COSINE) continue;
        lowest = unexplained[axis];
        next = axis;
      }
      if (next < 0) return;
      this.addAxis(next);
      for (let axis = 0; axis < axes.length; axis++)
        if (this.cosineBetween(axis, next) > LATER_AXIS_COSINE) unexplained[axis] = Infinity;
    }
  }

  /** Takes the axis that is nearest to the voxel's own, which a map or a guess has set. */
  private takeGivenAxis(): void {
    let nearest = 0;
    let highestCosine = -Infinity;
    for (let axis = 0; axis < this.anchors.axes.length; axis++) {
      const cosine = this.cosineTo(axis, this.template);
      if (!(cosine > highestCosine)) continue;
      highestCosine = cosine;
      nearest = axis;
    }
    this.project(nearest, 1);
    this.axisCount = 0;
    this.addAxis(nearest);
  }

  private addAxis(axis: number): void {
    const { kernels, addresses, turned, blockCount } = this;
    const { rank, blocks, mean, brightness } = this.anchors;
    const turn = addresses.turns + 4 * axis * rank * rank;
    const projection = this.projections.byteOffset + 4 * axis * rank;
    kernels.dotRows(turn, 0, projection, turned.byteOffset, rank, rank);

    let own = 0;
    for (let k = 0; k < rank; k++) own += mean[k] * turned[k];
    // Bisect for the window whose middle is as bright as the data.
    let first = 0;
    for (let last = brightness.length - blockCount; first < last;) {
      const middle = (first + last) >> 1;
      if (brightness[middle + (blockCount >> 1)] < own) first = middle + 1;
      else last = middle;
    }

    const list = this.lists[this.axisCount++];
    list.axis = axis;
    list.tried = 0;
    list.firstBlock = first;
    list.unexplained = this.unexplained[axis];
    kernels.stepFromAnchors(
      addresses.blocks + (first * blocks.byteLength) / brightness.length,
      blockCount,
      rank,
      this.point.length,
      turned.byteOffset,
      list.blocks.byteOffset,
      addresses.scratch,
    );
    this.findCheapest(list, 0);
  }

  /** First strikes off the candidates within a distance of `point`. */
  private findCheapest(list: AxisCandidates, squaredRadius: number): void {
    const { point } = this;
    const index = this.kernels.cheapestCandidate(
      list.blocks.byteOffset,
      this.blockCount,
      point.length,
      point.byteOffset,
      squaredRadius,
    );
    const lane = index % LANES;
    list.cheapest = index < 0 ? -1 : (index - lane) * (1 + point.length) + lane;
  }

  private writeCheapest({ axis, blocks, cheapest }: AxisCandidates, state: Float64Array): void {
    const { search } = this;
    const { evaluator } = this.objective;
    const { variables } = search;
    state.set(this.template);
    for (let k = 0; k < variables.length; k++)
      state[variables[k]] = valueAlong(search, variables[k], blocks[cheapest + LANES * (1 + k)]);
    if (search.axes.length > 0)
      evaluator.space.orient(state, search.axes[0], ...this.anchors.axes[axis]);
    // The variable that meets a guess may depend on the others.
    applyGuesses(search, evaluator, state);
  }

  /** The index of the anchor that gave the cheapest candidate. */
  private anchorOf({ firstBlock, cheapest }: AxisCandidates): number {
    const block = Math.floor(cheapest / (LANES * (1 + this.point.length)));
    return (firstBlock + block) * LANES + (cheapest % LANES);
  }

  /** A step may have left the states whose signals could be data. The start is then the anchor itself. */
  private retreatFromHole(anchor: number, state: Float64Array): void {
    const { search } = this;
    const { evaluator } = this.objective;
    evaluator.evaluate(state, false);
    if (couldBeData(search, evaluator)) return;
    const { variables } = search;
    for (let k = 0; k < variables.length; k++)
      state[variables[k]] = valueAlong(
        search,
        variables[k],
        this.anchors.positions[anchor * variables.length + k],
      );
    applyGuesses(search, evaluator, state);
  }

  private strikeOffAround(state: Float64Array): void {
    const { search, point, lists } = this;
    const { variables } = search;
    for (let k = 0; k < variables.length; k++)
      point[k] = shareAlong(search, variables[k], state[variables[k]]);
    for (let i = 0; i < this.axisCount; i++) {
      const cosine = search.axes.length > 0 ? this.cosineTo(lists[i].axis, state) : 1;
      const room = 1 - (1 - cosine * cosine) / NEAR_SINE ** 2;
      if (cosine > 0 && room > 0) this.findCheapest(lists[i], room * NEAR ** 2 * point.length);
    }
  }

  /** The cosine between two of the anchors' axes. */
  private cosineBetween(first: number, second: number): number {
    return this.cosines[first * this.unexplained.length + second];
  }

  /** The cosine between one of the anchors' axes and that of a state. */
  private cosineTo(axis: number, state: Float64Array): number {
    const { orientation, axes } = this.anchors;
    if (orientation === undefined) return 1;
    const { space } = this.objective.evaluator;
    let cosine = 0;
    for (let k = 0; k < 3; k++) cosine += axes[axis][k] * space.component(state, orientation, k);
    return this.signed(cosine);
  }

  /** A cosine is negative only if the axis's sign matters. */
  private signed(cosine: number): number {
    const { orientations } = this.objective.evaluator.space;
    return orientations[this.anchors.orientation!].isSigned ? cosine : Math.abs(cosine);
  }
}
