import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { ANATOMY_SHARE, PLANE_NAMES } from "../volumes/anatomy-options.js";
import { glyphsIn, type GlyphScene } from "./glyph-scene.js";
import { jsonBytes, pack, roundMantissas } from "../output/pack.js";
import type { OdfPayload } from "../output/payloads.js";
import { volumePayload } from "../volumes/volume-payload.js";

/** At most, in base64: a byte for each value, and the voxel's index, step and offset. */
export function bytesPerGlyph(components: number): number {
  return (4 / 3) * (components + 7);
}

function encode(
  { values, lookup }: GlyphScene,
  voxels: Uint32Array,
): Pick<OdfPayload, "count" | "voxels" | "values" | "steps" | "offsets"> {
  const count = voxels.length;
  const bytes = new Int8Array(count * values.components);
  const [steps, offsets] = [new Float32Array(count), new Float32Array(count)];
  voxels.forEach((voxel, i) => {
    const glyph = values.read(lookup.data[voxel]);
    let largest = 0;
    // The mean of a nearly round ODF would take all the range from its shape.
    const first = values.glyph === "odf" ? 1 : 0;
    for (let k = first; k < glyph.length; k++) largest = Math.max(largest, Math.abs(glyph[k]));
    if (!Number.isFinite(largest + glyph[0])) return;
    offsets[i] = first * glyph[0];
    steps[i] = largest / 127;
    for (let k = first; k < glyph.length && largest > 0; k++)
      bytes[k * count + i] = Math.round((127 * glyph[k]) / largest);
  });
  return {
    count,
    voxels: pack(voxels.map((voxel, i) => voxel - (voxels[i - 1] ?? 0))),
    values: pack(bytes),
    steps: pack(roundMantissas(steps, 7)),
    offsets: pack(roundMantissas(offsets, 11)),
  };
}

/** The cursor's slice in the chosen plane, its two others, and then the plane's slices outwards. */
function sliceOrder({ lookup, axis, cursor }: GlyphScene): [axis: number, slice: number][] {
  const all = Array.from({ length: lookup.shape[axis] }, (_, slice): [number, number] => [
    axis,
    slice,
  ]);
  const [first, ...rest] = all.sort(
    (a, b) => Math.abs(a[1] - cursor[axis]) - Math.abs(b[1] - cursor[axis]),
  );
  return [
    first,
    ...[0, 1, 2]
      .filter((other) => other !== axis)
      .map((other): [number, number] => [other, cursor[other]]),
    ...rest,
  ];
}

/** The voxels of the first slices, up to `most`, and the slices that they complete. */
function takeSlices(
  scene: GlyphScene,
  most: number,
): [voxels: Uint32Array, slices: OdfPayload["slices"]] {
  const { lookup } = scene;
  const taken = new Set<number>();
  const slices: OdfPayload["slices"] = [[], [], []];
  for (const [axis, slice] of sliceOrder(scene)) {
    const fresh = glyphsIn(lookup, axis, slice).filter((voxel) => !taken.has(voxel));
    if (taken.size > 0 && taken.size + fresh.length > most)
      return [Uint32Array.from(taken).sort(), slices];
    for (const voxel of fresh) taken.add(voxel);
    slices[axis] = [...slices[axis], slice].sort((a, b) => a - b);
  }
  const whole = (axis: number): number[] =>
    Array.from({ length: lookup.shape[axis] }, (_, slice) => slice);
  return [Uint32Array.from(taken).sort(), [whole(0), whole(1), whole(2)]];
}

/** The scene in at most `budget` bytes of JSON. */
export function glyphPayload(scene: GlyphScene, budget: number): OdfPayload {
  const {
    title,
    plane,
    fieldOfView,
    normalize,
    subtractMinimum,
    typicalSizes,
    scale,
    values,
    lookup,
    cursor,
  } = scene;
  const anatomy = scene.anatomy && volumePayload(scene.anatomy, ANATOMY_SHARE * budget);
  const settings = {
    ...{ title, plane, fieldOfView, normalize, subtractMinimum, typicalSizes, scale, anatomy },
    glyph: values.glyph,
    components: values.components,
    shape: [...lookup.shape] as OdfPayload["shape"],
    affine: lookup.affine.map((row) => [...row]),
    cursor: [...cursor] as OdfPayload["cursor"],
  };
  const within = (most: number): OdfPayload => {
    const [voxels, slices] = takeSlices(scene, most);
    const counts = PLANE_NAMES.map((name, axis) => `${slices[axis].length} ${name}`).reverse();
    const isWhole = slices.every(({ length }, axis) => length === lookup.shape[axis]);
    const sent = `The output holds ${counts.join(", ")} slices. For others, set cursor or raise maxBytes.`;
    return {
      ...settings,
      ...encode(scene, voxels),
      slices,
      notes: [...scene.notes, ...(isWhole ? [] : [sent]), ...(anatomy?.notes ?? [])],
    };
  };
  // A cautious first try tells how well these glyphs deflate.
  const room =
    budget - jsonBytes(settings) - 4 * lookup.shape.reduce((sum, side) => sum + side) - 600;
  const cautious = within(room / bytesPerGlyph(values.components));
  const used = jsonBytes(cautious) - jsonBytes(settings);
  const hasMore = cautious.slices.some(({ length }, axis) => length < lookup.shape[axis]);
  const bold =
    hasMore && used < 0.8 * room ? within((0.95 * cautious.count * room) / used) : cautious;
  const fitting = [bold, cautious].find((payload) => jsonBytes(payload) <= budget);
  if (fitting) return fitting;
  throw new InputError(
    "too-large",
    `The view does not fit in ${formatBytes(budget)}. Raise maxBytes.`,
  );
}
