// What outputs carry to the extension. They are saved in notebooks, so a released version never
// changes: add optional fields, or a new MIME type.

export const VOLUME_MIME_TYPE = "application/vnd.axonlab.volume.v1+json";
export const ODF_MIME_TYPE = "application/vnd.axonlab.odf.v1+json";
export const STREAMLINES_MIME_TYPE = "application/vnd.axonlab.streamlines.v1+json";

/** The most layers of a volume's payload: the base and its overlays. */
export const MAX_LAYERS = 8;
/** The most voxels of a layer. Beyond this, browsers without a graphics card stall. */
export const MAX_LAYER_VOXELS = 2 ** 24;
/** The `digits` of a layer that was sent as float32, without further rounding. */
export const EXACT_DIGITS = 7;
/** This ends the note on glyphs whose slices were not all sent. A viewer with a live kernel replaces it. */
export const MORE_SLICES_ADVICE = "For others, set cursor or raise maxBytes.";
/** This starts the description of each slice in a fit's chart. The extension knows them by it. */
export const SLICE_DESCRIPTION = "Slice of";

/** Red, green and blue, from 0 to 255. */
export type Rgb = [number, number, number];

export interface LabelEntry {
  value: number;
  name: string;
  color: Rgb;
}

export interface FramePayload {
  /** The frame's index in the volume. */
  index: number;
  /** What tells this frame from the others, such as "b = 1000". */
  caption: string;
  /** The values at the two ends of the colour map. */
  window: [number, number];
  /**
   * float32 values, x fastest; a `color` layer has its three components one after another. The four
   * bytes of each are split into planes, least significant first, then zlib-deflated, then base64.
   */
  data: string;
}

export interface LayerPayload {
  name: string;
  unit: string;
  /** A `color` layer has three components, whose magnitudes are red, green and blue. */
  style: "scalar" | "labels" | "color";
  /** Whether red, green and blue stand for the world's axes. */
  isDirectional: boolean;
  /** The shape of the data that was sent. */
  shape: [number, number, number];
  /** The 4 rows of the map from indices into the data sent to world RAS+ millimetres. */
  affine: number[][];
  /** The data holds every `stride`-th voxel along each axis, starting from 0. */
  stride: number;
  /** The decimal digits of each value that can be trusted. */
  digits: number;
  /** Whether values were also rounded to steps of about 1/200 of their frame's window. */
  isCoarse: boolean;
  /** The number of frames in the volume, of which `frames` may be a part. */
  frameCount: number;
  /** The first is the one to show first. */
  frames: FramePayload[];
  /** A key of the payload's `colormaps`. */
  colormap: string;
  opacity: number;
  labels?: LabelEntry[];
}

export interface VolumePayload {
  title: string;
  /** The first is the base. Zero and NaN are transparent; in the others, so are values below the window. */
  layers: LayerPayload[];
  /** Evenly spaced colours, to interpolate between. */
  colormaps: Record<string, Rgb[]>;
  /** Where the three planes meet, in world millimetres. */
  cursor: [number, number, number];
  /** What was left out to keep within the byte budget. */
  notes: string[];
}

export type PlaneName = "sagittal" | "coronal" | "axial";

/** A typed array packed as a frame's `data` is, with a plane for each byte of its elements. */
export type Packed = string;

export interface OdfPayload {
  title: string;
  /**
   * What a voxel's values are. `odf`: harmonics in MRtrix3's basis. `tensor`: xx, yy, zz, xy, xz, yz,
   * then red, green and blue, of which the largest is its size. `peaks`: x, y, z of each. All are in world axes.
   */
  glyph: "odf" | "tensor" | "peaks";
  /** The grid of the glyphs, whose axes run most nearly to the right, forward and up. */
  shape: [number, number, number];
  affine: number[][];
  /** The slices that were sent along each axis, ascending. */
  slices: [number[], number[], number[]];
  /** The voxel at which to start. */
  cursor: [number, number, number];
  plane: PlaneName;
  /** The height of the picture in millimetres. Without it, the slice fills the picture. */
  fieldOfView?: number;
  count: number;
  components: number;
  /** Each voxel's flat index less that of the one before, as uint32. */
  voxels: Packed;
  /** All voxels' first values, then their second, and so on, as int8. A value is this times its voxel's step. */
  values: Packed;
  /** Each voxel's step, as float32. */
  steps: Packed;
  /** What to add to each voxel's first value, as float32. */
  offsets: Packed;
  /** Whether each glyph is full-sized, and whether an ODF's minimum is taken off first. */
  normalize: boolean;
  subtractMinimum: boolean;
  /** What counts as full-sized without `normalize`: with the minimum left on, and with it taken off. */
  typicalSizes: [number, number];
  /** At 1, a full-sized glyph spans a voxel. */
  scale: number;
  anatomy?: VolumePayload;
  notes: string[];
}

export interface StreamlineField {
  name: string;
  /** Whether there is a value for each point, or for each streamline. */
  isPerPoint: boolean;
  /** The values at the two ends of the colour map. */
  window: [number, number];
  /** The values, as float32. */
  values: Packed;
}

export interface StreamlinesPayload {
  title: string;
  count: number;
  pointCount: number;
  /** The number of points of each streamline, as uint32. */
  lengths: Packed;
  /** All x, all y and all z, each less the one before, as int16. A point is `origin` plus `step` times the running sums. */
  points: Packed;
  origin: [number, number, number];
  step: number;
  fields: StreamlineField[];
  /** The index of the field to colour by. Without it, colour shows direction. */
  colorBy?: number;
  colormap: string;
  colormaps: Record<string, Rgb[]>;
  /** Where the planes of the anatomy meet, in world millimetres. */
  cursor: [number, number, number];
  /** The plane to look at. Without it, the view is oblique. */
  plane?: PlaneName;
  /** Only what lies within this many millimetres, in all, about that plane is drawn. */
  slab?: number;
  anatomy?: VolumePayload;
  notes: string[];
}

/** What a viewer asks a live kernel. These are not saved. Points are in world millimetres. */
export type Question =
  | { kind: "offer" }
  | { kind: "frame"; layer: number; index: number; stride: number }
  | { kind: "whole"; frames: number[]; point: readonly number[] }
  | { kind: "slice"; plane: PlaneName; point: readonly number[] }
  | { kind: "voxel"; point: readonly number[] }
  /** A click on a slice of a fit's chart, as shares of its sides from the bottom left. */
  | { kind: "move"; across: number; up: number };

export interface Answers {
  offer: { hasFit: boolean };
  frame: FramePayload;
  /** One frame of each layer, at full resolution. */
  whole: VolumePayload;
  slice: OdfPayload;
  /** A picture in base64, and its width in CSS pixels. */
  voxel: { png: string; width: number; text: string };
  /** The output that takes the chart's place. */
  move: { data: Record<string, unknown>; metadata: Record<string, unknown> };
}
