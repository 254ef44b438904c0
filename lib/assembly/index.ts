// Most kernels work on tiles: row-major float32 matrices with one column for each voxel, so that the four
// lanes of a vector are four voxels. A tile's width is a multiple of 8. Kernels allocate nothing.
// Their TypeScript signatures are in src/parallel/kernels.ts.

export { matmul } from "./matmul";
export { logSamples, solveSymmetric, surveySamples, weighResiduals } from "./log-linear";
export { eigenSymmetric3 } from "./eigen";
export { exponentiate } from "./elementary";
export { tensorMaps } from "./tensor-maps";
export { describeColumns, localMaxima, screenSamples } from "./odf-tiles";
export { dotRows } from "./dot-rows";
export { reflectNegatives } from "./splitting";
export { solvePenalized } from "./penalized";
export { multiplyDoubles } from "./doubles";
export { projectOnCone } from "./cone";
export { addFlux, noiseEnergy, updateFractions, weighByBessel } from "./rumba";
export { addFannedSeries, addZonalSeries } from "./series";
export { addProducts, clearRow, multiplyRows, takeResiduals, weighRows } from "./rows";
export { addShortSeries } from "./short-series";
export { dampedStep } from "./damped-step";
export { nearestPoint } from "./nearest";
export { ricianCost } from "./rician";
export { interpolateCubic } from "./cubic";
export { addPickedRows, dotPickedRows } from "./picked-rows";
export { drainInto, multiplyColumns } from "./sparse";
export { matmulDoubles } from "./matmul-doubles";
