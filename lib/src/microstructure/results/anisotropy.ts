import { derivedBy, type DerivedMap } from "../../fitting/derived-maps.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import type { Volume } from "../../space/volume.js";

const anisotropyJob = defineTileJob<undefined, "anisotropy">(
  "anisotropy/anisotropy",
  (_, [coefficients], workspace) => {
    const { width } = workspace;
    const anisotropy = workspace.tile(1);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        let squares = 0;
        for (let at = column + width; at < coefficients.length; at += width)
          squares += coefficients[at] ** 2;
        const total = squares + coefficients[column] ** 2;
        anisotropy[column] = squares > 0 ? Math.sqrt(squares / total) : 0;
      }
    };
    return { outputs: { anisotropy }, run };
  },
);

/** The root of the share of an FOD's power that lies in the harmonics above degree 0. */
export function derivedAnisotropy(fod: Volume, voxels: Uint32Array): DerivedMap {
  const plan = { parameters: undefined, grid: fod, voxels, inputs: [fod] };
  return derivedBy(anisotropyJob, ["anisotropy"], () => ({ ...plan, outputs: { anisotropy: {} } }))
    .anisotropy;
}
