import type { FramePayload, LayerPayload, VolumePayload } from "@axonlab/lib/payloads";
import { unpack } from "../unpack.js";

/** A layer of the payload, with what the user has chosen for it. */
export class Layer {
  /** By ascending index. */
  readonly frames: FramePayload[];
  readonly voxelCount: number;
  readonly toWorld: DOMMatrix;
  readonly toVoxel: DOMMatrix;
  frame: FramePayload;
  values: Float32Array = new Float32Array(0);
  colormap: string;
  opacity: number;
  isVisible: boolean = true;
  /** Set by the user. Until then each frame brings its own. */
  chosenWindow: [number, number] | undefined;
  /** Set while a kernel has the frames that the output lacks. */
  fetchFrame: ((index: number) => Promise<FramePayload>) | undefined;
  private wanted: FramePayload;

  constructor(readonly payload: LayerPayload) {
    const { frames, shape, affine } = payload;
    this.frames = [...frames].sort((a, b) => a.index - b.index);
    this.frame = this.wanted = frames[0];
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

  /** Of calls that overlap, the last one counts. */
  async showFrame(frame: FramePayload): Promise<void> {
    this.wanted = frame;
    const values = await unpack(frame.data, Float32Array, this.channelCount * this.voxelCount);
    if (this.wanted === frame) [this.frame, this.values] = [frame, values];
  }

  /** The index of the voxel nearest to a position in voxel coordinates, or −1 outside. */
  indexAt(x: number, y: number, z: number): number {
    const [nx, ny, nz] = this.payload.shape;
    const i = Math.round(x);
    const j = Math.round(y);
    const k = Math.round(z);
    return i >= 0 && j >= 0 && k >= 0 && i < nx && j < ny && k < nz ? i + nx * (j + ny * k) : -1;
  }
}

export async function openLayers({ layers }: VolumePayload): Promise<Layer[]> {
  const opened = layers.map((layer) => new Layer(layer));
  await Promise.all(opened.map((layer) => layer.showFrame(layer.frame)));
  return opened;
}
