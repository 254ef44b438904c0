// The voxelwise methods. A line here makes a method public, and gives it its command, its batches,
// its saved fits and its reference page. docs/architecture.md shows how to write one.
export { AdcFit, fitAdc, fitAdcVoxel, type AdcVoxel } from "../recon/tensor/adc.js";
export { DtiFit, fitDti, fitDtiVoxel, tensorMeasures, type DtiVoxel } from "../recon/tensor/dti.js";
export { fitDki, type DkiOptions } from "../recon/kurtosis/dki.js";
export { fitGqi, GqiFit, type GqiOptions } from "../recon/q-space/gqi.js";
export { DsiFit, fitDsi, type DsiOptions } from "../recon/q-space/dsi.js";
export { fitRumba } from "../recon/rumba/rumba.js";
export { fitCsd } from "../recon/csd/csd.js";

// The larger methods have their fits and their options in files of their own.
export { DkiFit, type DkiVoxel } from "../recon/kurtosis/dki-fit.js";
export { RumbaFit } from "../recon/rumba/rumba-fit.js";
export type { RumbaOptions } from "../recon/rumba/rumba-options.js";
export { CsdFit } from "../recon/csd/csd-fit.js";
export type { CsdOptions } from "../recon/csd/csd-options.js";
