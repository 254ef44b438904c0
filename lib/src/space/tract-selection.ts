// Chooses and copies streamlines in steps that can run on the pool.
import { dataTypeOf, sharedArray, type NumericArray } from "../core/memory.js";
import { parallelStep, serialStep, type Steps } from "../parallel/job-steps.js";
import { defineJob } from "../parallel/job.js";
import type { TractField, TractFields, TractGroup } from "./tract-fields.js";

interface Copy {
  source: NumericArray;
  target: NumericArray;
  components: number;
  /** The indices of the streamlines that are copied. */
  chosen: Uint32Array;
  /** Where each streamline's points start in the source and in the target. Data of whole streamlines have none. */
  sourceOffsets?: Uint32Array;
  targetOffsets?: Uint32Array;
}

const LABEL = "Selecting streamlines";
const STREAMLINES_PER_CHUNK = 2048;

const copyJob = defineJob<Copy>(
  "select/copy",
  ({ source, target, components: size, chosen, sourceOffsets, targetOffsets }) =>
    (start, end) => {
      for (let i = start; i < end; i++) {
        const line = chosen[i];
        if (sourceOffsets && targetOffsets) {
          const values = source.subarray(
            size * sourceOffsets[line],
            size * sourceOffsets[line + 1],
          );
          target.set(values, size * targetOffsets[i]);
        } else {
          for (let k = 0; k < size; k++) target[size * i + k] = source[size * line + k];
        }
      }
    },
);

/** Lists the indices below `count` that pass a test, in ascending order. */
export function* indicesWhere(count: number, test: (index: number) => boolean): Steps<Uint32Array> {
  const indices = new Uint32Array(count);
  let found = 0;
  yield serialStep(LABEL, count, (start, end) => {
    for (let index = start; index < end; index++) if (test(index)) indices[found++] = index;
  });
  return indices.slice(0, found);
}

/** The arrays of a tractogram. */
interface Streamlines {
  points: Float32Array;
  offsets: Uint32Array;
  pointData: TractFields;
  streamlineData: TractFields;
  groups: Readonly<Record<string, TractGroup>>;
}

/** Copies the chosen streamlines with all their data, in the order given. */
export function* copyStreamlines(tractogram: Streamlines, chosen: Uint32Array): Steps<Streamlines> {
  const count = chosen.length;
  const sourceOffsets = tractogram.offsets;
  const targetOffsets = sharedArray("uint32", count + 1);
  for (let i = 0; i < count; i++)
    targetOffsets[i + 1] =
      targetOffsets[i] + sourceOffsets[chosen[i] + 1] - sourceOffsets[chosen[i]];

  function* copy(
    { values: source, components }: TractField,
    isOfPoints: boolean,
  ): Steps<TractField> {
    const items = isOfPoints ? targetOffsets[count] : count;
    const target = sharedArray(dataTypeOf(source), components * items);
    const offsets = isOfPoints ? { sourceOffsets, targetOffsets } : {};
    const parameters = { source, target, components, chosen, ...offsets };
    yield parallelStep(copyJob, {
      label: LABEL,
      parameters,
      count,
      chunkSize: STREAMLINES_PER_CHUNK,
    });
    return { values: target, components };
  }
  function* copyAll(fields: TractFields, isOfPoints: boolean): Steps<TractFields> {
    const copies: Record<string, TractField> = {};
    for (const [name, field] of Object.entries(fields))
      copies[name] = yield* copy(field, isOfPoints);
    return copies;
  }

  const points = yield* copy({ values: tractogram.points, components: 3 }, true);
  const groups: Record<string, TractGroup> = {};
  for (const [name, { indices, data }] of Object.entries(tractogram.groups)) {
    const isMember = new Uint8Array(sourceOffsets.length - 1);
    for (const line of indices) isMember[line] = 1;
    groups[name] = { data, indices: yield* indicesWhere(count, (i) => isMember[chosen[i]] === 1) };
  }
  return {
    points: points.values as Float32Array,
    offsets: targetOffsets,
    pointData: yield* copyAll(tractogram.pointData, true),
    streamlineData: yield* copyAll(tractogram.streamlineData, false),
    groups,
  };
}
