import type { Grid } from "../space/grid.js";
import type { VolumeMeaning } from "../space/volume.js";
import type { VoxelLayout } from "./voxel-data.js";

/** What a volume file says of itself. */
export interface VolumeHeader extends Grid, VolumeMeaning, VoxelLayout {
  format: "NIfTI-1" | "NIfTI-2" | "Analyze";
  /** Where the affine came from. With "none", it is assumed: LAS, centred on the image. */
  affineSource: "sform" | "qform" | "none";
  /** The axes in which the file holds vectors and tensors. They are read into world axes. */
  vectorAxes: "world" | "fsl";
  description: string;
}
