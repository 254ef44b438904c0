// Most kernels work on tiles: row-major float32 matrices with one column for each voxel, so that the four
// lanes of a vector are four voxels. A tile's width is a multiple of 8. Kernels allocate nothing.
// Their TypeScript signatures are in src/parallel/kernels.ts.

export { matmul } from "./algebra/matmul";
export { logSamples, solveSymmetric, surveySamples, weighResiduals } from "./tensors/log-linear";
export { eigenSymmetric3 } from "./algebra/eigen";
export { exponentiate } from "./algebra/elementary";
export { tensorMaps } from "./tensors/tensor-maps";
export { describeColumns, localMaxima, screenSamples } from "./odfs/odf-tiles";
export { dotRows } from "./algebra/dot-rows";
export { reflectNegatives } from "./odfs/splitting";
export { solvePenalized } from "./odfs/penalized";
export { multiplyDoubles } from "./algebra/doubles";
export { projectOnCone } from "./odfs/cone";
export { addFlux, noiseEnergy, updateFractions, weighByBessel } from "./odfs/rumba";
export { addFannedSeries, addZonalSeries } from "./models/series";
export { addProducts, clearRow, multiplyRows, takeResiduals, weighRows } from "./algebra/rows";
export { addShortSeries } from "./models/short-series";
export { dampedStep } from "./models/damped-step";
export { nearestPoint } from "./models/nearest";
export { ricianCost } from "./models/rician";
export { interpolateCubic } from "./models/cubic";
export { addPickedRows, dotPickedRows } from "./algebra/picked-rows";
export { drainInto, multiplyColumns } from "./algebra/sparse";
export { matmulDoubles } from "./algebra/matmul-doubles";
