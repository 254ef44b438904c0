// What outputs carry to the extension. They are saved in notebooks, so a released version never
// changes: add optional fields, or a new MIME type. This file holds types alone.

export type VolumeMimeType = "application/vnd.axonlab.volume.v1+json";

/** Red, green and blue, from 0 to 255. */
export type Rgb = [number, number, number];

export interface LabelEntry {
  value: number;
  name: string;
  color: Rgb;
}

export interface FramePayload {
  /** Its index in the volume. */
  index: number;
  /** Such as "b = 1000". */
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
  /** Of the data sent. */
  shape: [number, number, number];
  /** From indices into the data sent to world RAS+ millimetres, as 4 rows. */
  affine: number[][];
  /** The data holds every `stride`-th voxel along each axis, starting from 0. */
  stride: number;
  /** The decimal digits of each value that can be trusted. */
  digits: number;
  /** Whether values were also rounded to steps of about 1/200 of their frame's window. */
  isCoarse: boolean;
  /** In the volume, of which `frames` may be a part. */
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
