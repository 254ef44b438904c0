import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import type { OptionsOf } from "../../core/options/option.js";
import type { TaskOptions } from "../../core/task.js";
import type { Grid } from "../../space/grid.js";
import type { VectorAxes, Volume, VolumeMeaning } from "../../space/volume.js";
import type { ElementLayout } from "../bytes/elements.js";
import type { PendingFile } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import type { NiftiFields } from "./nifti-fields.js";
import type { READ_VOLUME_OPTIONS, WRITE_VOLUME_OPTIONS } from "./volume-file-options.js";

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
  /** The header of a NIfTI file as it is stored, such as `niftiFields.slice_duration`. */
  niftiFields?: NiftiFields;
}

/** The options of `readVolume`. */
export interface ReadVolumeOptions extends OptionsOf<typeof READ_VOLUME_OPTIONS>, TaskOptions {}

/** The options of `writeVolume` and `writeDwi`. */
export interface WriteVolumeOptions extends OptionsOf<typeof WRITE_VOLUME_OPTIONS>, TaskOptions {}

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

/** An open volume, and where it lies. */
export type Opened = OpenVolume & Input;

export interface FormatOptions extends WriteVolumeOptions {
  /** The fields of a sidecar, for a header that can hold them. */
  fields?: Readonly<Record<string, unknown>>;
}

export interface VolumeFormat {
  ending: RegExp;
  /** Whether a file that starts with these bytes, once decompressed, is of this format. */
  hasSignature(start: Uint8Array): boolean;
  open(input: Input, options: ReadVolumeOptions): Promise<OpenVolume>;
  /** The volume's vectors are already in the axes that the options name. */
  files(volume: Volume, path: string, options: FormatOptions): PendingFile[];
}
