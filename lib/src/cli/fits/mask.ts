import { readDwi } from "../../io/volumes/dwi-files.js";
import { pathsWritten } from "../../io/volumes/nifti.js";
import { checkVolumePath, writeVolume } from "../../io/volumes/volume-files.js";
import { brainMask } from "../../recon/brain-mask.js";
import { checkOutputs, withWarnings, type ScanFlags } from "../shared-options.js";

export async function runMask(
  path: string,
  out: string,
  flags: ScanFlags & { margin?: number },
): Promise<void> {
  const options = withWarnings(flags);
  checkVolumePath(out);
  checkOutputs(pathsWritten(out), flags);
  await writeVolume(await brainMask(await readDwi(path, options), options), out, options);
}
