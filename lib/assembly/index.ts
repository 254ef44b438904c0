// The SIMD routines, which are compiled to WebAssembly. Their TypeScript signatures are in src/parallel/kernels.ts.
//
// - An array is passed as its address, in bytes. A stride is the bytes from one row to the next.
// - A vector (v128) has 16 bytes: four lanes of float32, or two of float64.
// - A tile is a row-major float32 matrix with one column for each voxel, so that the four lanes of a vector
//   are four voxels. Its width is a multiple of 8.
// - No routine allocates. One that needs scratch space has a function beside it that gives the length.

export { multiplyDoubles } from "./algebra/doubles";
export { dotRows } from "./algebra/dot-rows";
export { eigenScratchRows, eigenSymmetric3 } from "./algebra/eigen";
export { exponentiate } from "./algebra/elementary";
export { exponentiateDoubles, takeLogsOfDoubles } from "./algebra/elementary-doubles";
export { matmul } from "./algebra/matmul";
export { matmulDoubles } from "./algebra/matmul-doubles";
export { addPickedRows, dotPickedRows } from "./algebra/picked-rows";
export { multiplyRows, paddedProductCount, paddedRowCount } from "./algebra/row-products";
export { addProducts, clearRow, takeResiduals, weighRows } from "./algebra/rows";
export { drainInto, multiplyColumns } from "./algebra/sparse";

export { constrainEstimate, constraintScratchLength } from "./tensors/constrained-fit";
export { logSamples, solveSymmetric, surveySamples, weighResiduals } from "./tensors/log-linear";
export { tensorMaps } from "./tensors/tensor-maps";

export { coneScratchLength, projectOnCone } from "./odfs/cone";
export { describeColumns, localMaxima, screenSamples } from "./odfs/odf-tiles";
export { penalizedScratchLength, solvePenalized } from "./odfs/penalized";
export { addFlux, noiseEnergy, updateFractions, weighByBessel } from "./odfs/rumba";
export { reflectNegatives } from "./odfs/splitting";

export { interpolateCubic } from "./models/cubic";
export { dampedStep, dampedStepScratchLength } from "./models/damped-step";
export { addFannedSeries, fannedScratchLength } from "./models/fanned-series";
export { anchorScratchLength, cheapestCandidate, stepFromAnchors } from "./models/anchors";
export { nearestPoint, pointsPerBlock } from "./models/nearest";
export { projectSamples } from "./models/projection";
export { ricianCost } from "./models/rician";
export { addShortSeries, shortScratchLength } from "./models/short-series";
export { addZonalSeries, zonalScratchLength } from "./models/zonal-series";
