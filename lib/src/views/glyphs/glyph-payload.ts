import { quantizeGlyphs, roundMantissas, toGaps } from "../../drawing/packing.js";
import { MORE_SLICES_ADVICE, type OdfPayload } from "../../drawing/payloads.js";
import { PLANE_NAMES } from "../../drawing/planes.js";
import { jsonBytes, pack, tooLarge } from "../output/pack.js";
import { ANATOMY_SHARE } from "../volumes/anatomy-options.js";
import { volumePayload } from "../volumes/volume-payload.js";
import { glyphsIn, type GlyphScene } from "./glyph-scene.js";

/** A step is as precise as the 8-bit values that it multiplies. */
const STEP_BITS = 7;
/** An offset is finer, since a nearly round ODF's shape is a small part of it. */
const OFFSET_BITS = 11;

/** The most that a glyph takes in base64: a byte for each value, and its voxel's index, step and offset. */
export function bytesPerGlyph(components: number): number {
  return (4 / 3) * (components + 7);
}

function encode(
  { values, lookup }: GlyphScene,
  voxels: Uint32Array,
): Pick<OdfPayload, "count" | "voxels" | "values" | "steps" | "offsets"> {
  const count = voxels.length;
  const glyphs = quantizeGlyphs(count, values.components, values.glyph === "odf", (index) =>
    values.read(lookup.data[voxels[index]]),
  );
  return {
    count,
    voxels: pack(toGaps(voxels)),
    values: pack(glyphs.values),
    steps: pack(roundMantissas(glyphs.steps, STEP_BITS)),
    offsets: pack(roundMantissas(glyphs.offsets, OFFSET_BITS)),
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
    const sent = `The output holds ${counts.join(", ")} slices. ${MORE_SLICES_ADVICE}`;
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
  throw tooLarge(budget);
}
