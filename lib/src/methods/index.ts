export { AdcFit, fitAdc, fitAdcVoxel, type AdcVoxel } from "../recon/tensor/adc.js";
export { DtiFit, fitDti, fitDtiVoxel, tensorMeasures, type DtiVoxel } from "../recon/tensor/dti.js";
export { CsdFit, fitCsd, type CsdOptions } from "../recon/csd/csd.js";
export { DsiFit, fitDsi, type DsiOptions } from "../recon/q-space/dsi.js";
export { fitGqi, GqiFit, type GqiOptions } from "../recon/q-space/gqi.js";
export { fitRumba, RumbaFit, type RumbaOptions } from "../recon/rumba/rumba.js";
