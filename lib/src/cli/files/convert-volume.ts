import { resolve } from "node:path";
import { Dwi } from "../../acquisition/dwi.js";
import {
  selectFrameFields,
  turnAxisFields,
  withoutAxisFields,
  type Sidecar,
} from "../../acquisition/sidecar-fields.js";
import { TIMING_NAMES } from "../../acquisition/timings.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { writeAtomically, type PendingFile } from "../../io/bytes/files.js";
import { entryExists } from "../../io/bytes/links.js";
import { dwiFiles, sidecarFile } from "../../io/volumes/dwi-files.js";
import { MIF } from "../../io/volumes/mif.js";
import { mergeMrParameters, mrFieldsOf, mrParametersIn } from "../../io/volumes/mr-fields.js";
import { NIFTI } from "../../io/volumes/nifti.js";
import { encodingBeside } from "../../io/volumes/orientation-encoding.js";
import { readFields } from "../../io/volumes/sidecar.js";
import { openVolume, stemOf, volumeFiles } from "../../io/volumes/volume-files.js";
import type { Opened } from "../../io/volumes/volume-header.js";
import { axisOrderFor, reorientVolume } from "../../space/reorient.js";
import { resampleVolume } from "../../space/resample.js";
import { hasAxes, looksLikeDirections } from "../../space/vector-axes.js";
import { frameCountOf, type Volume } from "../../space/volume.js";
import type { ConvertFlags } from "./file-flags.js";
import { gridOf, readVolumeOrScan } from "./inputs.js";
import { GRADIENT_FILE_FLAGS } from "./unused-flags.js";
import { checkOutputs } from "../shared-options.js";

/** After any of these, the text files that go with the input no longer fit the output. */
const CHANGING_FLAGS = [
  "reference",
  "orientation",
  "frames",
  "slices",
  ...GRADIENT_FILE_FLAGS,
  ...TIMING_NAMES,
  "bDelta",
  "columns",
  "waveforms",
  "oscillationFrequency",
  "units",
  "nonUnitDirections",
  "missingDirections",
  "geometry",
  "vectorAxes",
  "outVectorAxes",
] as const;

/** Correcting distortion and motion needs these fields, and resampling makes them untrue. */
const ENCODING_FIELDS = ["PhaseEncodingDirection", "pe_scheme", "SliceTiming"];

/** The sidecar of an image that is no scan, as it will hold for the output. A scan carries its own. */
function fieldsAfter(fields: Sidecar, opened: Opened, read: Volume, flags: ConvertFlags): Sidecar {
  const { frames, slices, reference, orientation } = flags;
  const after = {
    ...(frames ? selectFrameFields(fields, frames, frameCountOf(opened.header)) : fields),
  };
  // Vectors and tensors are rewritten in our own layout, and a part of the frames has none.
  if (hasAxes(read) || frames) delete after.OrientationEncoding;
  if (frames) delete after.axonlab;
  if (reference !== undefined || slices) return withoutAxisFields(after);
  return orientation === undefined ? after : turnAxisFields(after, axisOrderFor(read, orientation));
}

function warnOfLosses(
  { path, header }: Opened,
  fields: Sidecar,
  output: string,
  flags: ConvertFlags,
): void {
  const lost = ENCODING_FIELDS.filter((field) => field in fields);
  if ((flags.reference !== undefined || flags.slices) && lost.length > 0)
    warn(
      `${lost.join(" and ")} of ${path} will not hold on another grid, so ${output} has none.`,
      flags,
    );
  if (header.storedType === "rgba32") warn(`The opacity channel of ${path} is left out.`, flags);
  const { Reference: axes = "xyz" } = (fields.OrientationEncoding ?? {}) as { Reference?: unknown };
  if (axes !== "xyz" && frameCountOf(header) > 6 && (flags.reference ?? flags.orientation))
    warn(
      `The orientations in ${path} refer to its voxel axes, and are not turned with them.`,
      flags,
    );
}

async function moved(volume: Volume, flags: ConvertFlags): Promise<Volume> {
  const reference = await gridOf(flags.reference, flags);
  // To call the values scalar is to say that they are not labels.
  const interpolation = flags.interpolation ?? (flags.kind === "scalar" ? "linear" : undefined);
  const sampled = reference
    ? await resampleVolume(volume, reference, { ...flags, interpolation })
    : volume;
  return flags.orientation === undefined ? sampled : reorientVolume(sampled, flags.orientation);
}

/** Leaves out the text files that are to stay as they are. */
function filesToWrite(
  files: PendingFile[],
  opened: Opened,
  output: string,
  isScan: boolean,
  flags: ConvertFlags,
): PendingFile[] {
  const { path: input } = opened;
  const sharesStem = stemOf(resolve(input)) === stemOf(resolve(output));
  const isChanged = CHANGING_FLAGS.some((flag) => flags[flag] !== undefined);
  const isMif = MIF.ending.test(input);
  return files.filter(({ path, text }) => {
    if (text === undefined || !entryExists(path)) return true;
    // Beside an image of the same stem, as when it is gzipped, its text files are already there.
    if (sharesStem && !isChanged && !isMif) return false;
    if (sharesStem && isChanged && flags.force && resolve(input) !== resolve(output))
      warn(
        `${path} is rewritten for ${output}, and may no longer fit ${input}, which shares it.`,
        flags,
      );
    // A sidecar that is in the way does not stop an image that can do without one.
    if (flags.force || !path.endsWith(".json") || (isScan && !isMif)) return true;
    warn(
      `${path} exists already, and is left as it is. Pass --force to replace it with the fields of ${input}.`,
      flags,
    );
    return false;
  });
}

/** Whether the output can declare its components as the input does, so that nothing need be assumed of them. */
async function copiesComponents(
  input: string,
  output: string,
  flags: ConvertFlags,
): Promise<boolean> {
  if (flags.kind || CHANGING_FLAGS.some((flag) => flags[flag] !== undefined)) return false;
  // The reading that follows gives any warnings.
  const { path, header } = await openVolume(input, { ...flags, onWarning() {} });
  if (header.areAxesAssumed && hasAxes(header)) return NIFTI.ending.test(output);
  return (await encodingBeside(stemOf(path), header)).kind !== undefined;
}

export async function convertVolume(
  input: string,
  output: string,
  flags: ConvertFlags,
): Promise<void> {
  const { opened, volume: read } = await readVolumeOrScan(
    input,
    flags,
    await copiesComponents(input, output, flags),
  );
  const fields = read instanceof Dwi ? read.sidecar : await readFields(opened, flags);
  // A scan has already lost the fields that do not hold for a part of its slices.
  const stored = flags.slices ? await readFields(opened, { onWarning() {} }) : fields;
  warnOfLosses(opened, stored, output, flags);
  if (flags.orientation !== undefined && !flags.kind && looksLikeDirections(read)) {
    warn(
      `${input} seems to hold directions, whose components are left as they are. That is right in world axes. ` +
        `For FSL's, pass --vector-axes fsl --out-vector-axes fsl; to confirm, --kind vector.`,
      flags,
    );
  }
  const volume = await moved(read, flags);
  if (!hasAxes(volume))
    warnOfIdle(
      flags,
      ["outVectorAxes"],
      `: ${input} is not known to hold vectors or tensors. Say so with --kind`,
    );
  const { dataType, niftiVersion, byteOrder, outVectorAxes, onWarning } = flags;
  const options = { dataType, niftiVersion, byteOrder, vectorAxes: outVectorAxes, onWarning };
  let files: PendingFile[];
  if (volume instanceof Dwi) {
    files = dwiFiles(volume, output, options);
  } else {
    const sidecar = fieldsAfter(fields, opened, read, flags);
    const given = mrParametersIn(fields, `The sidecar of ${input}`, flags);
    const mrParameters = mergeMrParameters(volume.mrParameters, given, input, flags);
    files = volumeFiles(volume.with({ mrParameters }), output, {
      ...options,
      fields: { ...mrFieldsOf(mrParameters), ...sidecar },
    });
    if (Object.keys(fields).length > 0) files.push(sidecarFile(output, sidecar));
  }
  const changed = filesToWrite(files, opened, output, volume instanceof Dwi, flags);
  checkOutputs(
    changed.map(({ path }) => path),
    flags,
  );
  await writeAtomically(...changed);
}
