import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import type { DataType } from "../../core/memory.js";
import type { TaskOptions } from "../../core/task.js";
import type { Grid } from "../../space/grid.js";
import type { VectorAxes, Volume, VolumeMeaning } from "../../space/volume.js";
import type { ElementLayout } from "../bytes/elements.js";
import type { PendingFile } from "../bytes/files.js";
import type { NiftiFields } from "./nifti-fields.js";

/** What a volume file says of itself. */
export interface VolumeHeader extends Grid, VolumeMeaning, ElementLayout {
  format: "NIfTI-1" | "NIfTI-2" | "Analyze" | "MGH" | "MRtrix" | "Bruker";
  /** Where the affine came from. With "none" it is assumed. */
  affineSource: "sform" | "qform" | "header" | "none";
  /** The axes in which the file holds vectors and tensors. They are read into world axes. */
  vectorAxes: VectorAxes;
  /** @internal True if an intent gives the kind, and nothing the axes. */
  areAxesAssumed?: boolean;
  /** @internal True if a sidecar gives tensors as xx, xy, xz, yy, yz, zz, whatever their axes. */
  isUpperTriangle?: boolean;
  /** Where the header disagrees with itself, and what was taken. Reading the volume warns of each. */
  notes?: readonly string[];
  description: string;
  /** Of a NIfTI file: its header as it is stored, such as `niftiFields.slice_duration`. */
  niftiFields?: NiftiFields;
}

export interface ReadVolumeOptions extends TaskOptions {
  /** Only these frames, ascending and counted from 0. */
  frames?: readonly number[];
  /** Only these positions along the third axis, ascending and evenly spaced. The affine follows. */
  slices?: readonly number[];
  /** What the values mean, for a file that does not say. */
  kind?: VolumeMeaning["kind"];
  /** The axes of its vectors or tensors, for a file that does not say. FSL's own need "fsl". Default: "world", or "voxel" for a NIfTI symmetric matrix. */
  vectorAxes?: VectorAxes;
  /** NIfTI: which form places the image, where both are set. Default: "sform". */
  geometry?: "sform" | "qform";
  /** Bruker: the reconstruction, where 1 is the scanner's own. Default: 1. */
  reco?: number;
  /** Bruker: divide by the receiver gain over 64, so that scans with different gains compare. */
  normalizeGain?: boolean;
}

export interface WriteVolumeOptions extends TaskOptions {
  /** The type on disk. Values that an integer type cannot hold are scaled to fit it. Default: the volume's. */
  dataType?: DataType;
  /** The axes for vector and tensor volumes: the world's, as MRtrix (default), or FSL's, for example. A NIfTI intent keeps those that it was read in. */
  vectorAxes?: VectorAxes;
  /** NIfTI. Default: 1, or 2 where 1 cannot hold the shape. */
  niftiVersion?: 1 | 2;
  /** NIfTI. Default: "little". */
  byteOrder?: "little" | "big";
}

/** A file whose header has been read. */
export interface OpenVolume {
  header: VolumeHeader;
  /** The values, and whatever the file says only after them. */
  read(options: ReadVolumeOptions): Promise<Pick<Volume, "data"> & Partial<VolumeHeader>>;
  /** What the file says only after its values. */
  readFooter?(): Promise<Partial<VolumeHeader>>;
  /** The gradients that the file holds, if it does. */
  scheme?: (options: SchemeOptions) => AcquisitionScheme;
  /** What the header holds of a BIDS sidecar's fields: as they are written, and for the axes as they are read. */
  fields?: Record<"written" | "turned", Record<string, unknown>>;
}

export interface FormatOptions extends WriteVolumeOptions {
  /** The fields of a sidecar, for a header that can hold them. */
  fields?: Readonly<Record<string, unknown>>;
}

export interface VolumeFormat {
  ending: RegExp;
  open(path: string, options: ReadVolumeOptions): Promise<OpenVolume>;
  /** The volume's vectors are already in the axes that the options name. */
  files(volume: Volume, path: string, options: FormatOptions): PendingFile[];
}
