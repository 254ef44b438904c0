// A rough estimate of the work of fitting a voxel. It changes no result, but sets how often a thread reports
// its progress and heeds an abort.
import { TILE_WIDTH } from "../../parallel/tile-job.js";
import { costOfPrograms } from "../engine/evaluation-plan.js";
import type { FitProblem } from "./fit-job.js";
import { dimensionsOf } from "./search-space.js";

/** A chunk evaluates the model for about this many measurements, which takes some ten milliseconds. */
const CHUNK_WORK = 800_000;
const EVALUATIONS_PER_START = 12;
/** Pruning leaves about this many starts to refine. */
const STARTS_AFTER_PRUNING = 2;
/** An atom is evaluated once, but its row of the Gram matrix costs more. */
const EVALUATIONS_PER_ATOM = 4;
const EVALUATIONS_PER_EVOLVED_DIMENSION = 1000;
/** A compartment with neither a table nor a program costs this times as much as one with. */
const UNTABULATED_COST = 20;
/** A measurement of a model with tables takes as long as this many additions of a compiled program. */
const ADDITIONS_PER_MEASUREMENT = 60;
/** A series with rings costs this times as much as one without. */
const RING_COST = 8;
/** A fanned series costs this times as much as a zonal one. */
const FANNED_COST = 4;

function evaluationsPerVoxel({ starter, search }: FitProblem): number {
  switch (starter.solver) {
    case "brute2fine":
      if (starter.prunesStarts) return EVALUATIONS_PER_START * STARTS_AFTER_PRUNING;
      return starter.budget + (starter.isExhaustive ? EVALUATIONS_PER_START * starter.starts : 0);
    case "amico":
      return EVALUATIONS_PER_ATOM * starter.atoms.length;
    case "mix":
      return EVALUATIONS_PER_EVOLVED_DIMENSION * dimensionsOf(search);
  }
}

/** The number of voxels that a thread takes at a time. */
export function chunkSizeOf(problem: FitProblem): number {
  const { series, plan, sampling, groups } = problem.model;
  const lacksTable = series.some(
    (own, i) =>
      own &&
      !own.compartmentCells &&
      !own.compiled &&
      plan.terms[i].inputs.some((node) => plan.steps[node].isFitted),
  );
  let work = evaluationsPerVoxel(problem) * sampling.length;
  if (lacksTable) work *= UNTABULATED_COST;
  if (groups.some(({ isFanned }) => isFanned)) work *= FANNED_COST;
  if (groups.some(({ rings }) => rings)) work *= RING_COST;
  work +=
    (evaluationsPerVoxel(problem) * costOfPrograms(problem.model)) / ADDITIONS_PER_MEASUREMENT;
  return Math.max(1, Math.min(TILE_WIDTH, Math.floor(CHUNK_WORK / work)));
}
