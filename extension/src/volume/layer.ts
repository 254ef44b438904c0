import {
  nearestIndex,
  type FramePayload,
  type LayerPayload,
  type Vec3,
  type VolumePayload,
} from "@axonlab/lib/drawing";
import { unpack } from "../unpack.js";

/** A layer of the payload, with what the user has chosen for it. */
export class Layer {
  /** The frames that the output holds, by ascending index. */
  readonly frames: FramePayload[];
  readonly voxelCount: number;
  readonly toWorld: DOMMatrix;
  readonly toVoxel: DOMMatrix;
  frame: FramePayload;
  values: Float32Array = new Float32Array(0);
  colormap: string;
  opacity: number;
  isVisible: boolean = true;
  /** The window that the user has set. Until then, each frame brings its own. */
  chosenWindow: [number, number] | undefined;
  /** This is set while a kernel has the frames that the output lacks. */
  fetchFrame: ((index: number) => Promise<FramePayload>) | undefined;
  private wanted: FramePayload;

  constructor(readonly payload: LayerPayload) {
    const { frames, shape, affine } = payload;
    this.frames = [...frames].sort((a, b) => a.index - b.index);
    this.frame = frames[0];
    this.wanted = frames[0];
    this.voxelCount = shape[0] * shape[1] * shape[2];
    this.colormap = payload.colormap;
    this.opacity = payload.opacity;
    this.toWorld = new DOMMatrix(
      [0, 1, 2, 3].flatMap((column) => affine.map((row) => row[column])),
    );
    this.toVoxel = this.toWorld.inverse();
    if (Number.isNaN(this.toVoxel.m11)) throw new Error("its affine is singular.");
  }

  get channelCount(): number {
    return this.payload.style === "color" ? 3 : 1;
  }

  /** The values on show: one array, or three for a coloured layer. */
  get channels(): Float32Array[] {
    const { values, voxelCount, channelCount } = this;
    return Array.from({ length: channelCount }, (_, k) =>
      values.subarray(k * voxelCount, (k + 1) * voxelCount),
    );
  }

  get window(): [number, number] {
    return this.chosenWindow ?? this.frame.window;
  }

  /** The indices of the frames that can be shown. */
  get choices(): number[] {
    return this.fetchFrame
      ? Array.from({ length: this.payload.frameCount }, (_, i) => i)
      : this.frames.map(({ index }) => index);
  }

  async frameAt(index: number): Promise<FramePayload> {
    const held = this.frames.find((frame) => frame.index === index);
    return held ?? this.fetchFrame!(index);
  }

  /** Unpacks a frame and makes it the one on show. Of calls that overlap, the last one counts. */
  async showFrame(frame: FramePayload): Promise<void> {
    this.wanted = frame;
    const values = await unpack(frame.data, Float32Array, this.channelCount * this.voxelCount);
    if (this.wanted !== frame) return;
    this.frame = frame;
    this.values = values;
  }

  /** A point of the world in this layer's voxel coordinates. */
  placeOf([x, y, z]: Vec3): Vec3 {
    const place = this.toVoxel.transformPoint({ x, y, z });
    return [place.x, place.y, place.z];
  }

  /** The flat index of the voxel nearest to a point of the world, or −1 outside the layer. */
  indexAt(point: Vec3): number {
    return nearestIndex(this.payload.shape, ...this.placeOf(point));
  }
}

export async function openLayers({ layers }: VolumePayload): Promise<Layer[]> {
  const opened = layers.map((layer) => new Layer(layer));
  await Promise.all(opened.map((layer) => layer.showFrame(layer.frame)));
  return opened;
}
