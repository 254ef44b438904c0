// Kernels work on tiles: row-major float32 matrices with one column for each voxel, so that the four
// lanes of a vector are four voxels. A tile's width is a multiple of 8. Kernels allocate nothing.
// Their TypeScript signatures are in src/parallel/workspace.ts.

export { matmul } from "./matmul";
export { logSamples, solveSymmetric, surveySamples, weighResiduals } from "./log-linear";
export { eigenSymmetric3 } from "./eigen";
export { exponentiate } from "./elementary";
export { tensorMaps } from "./tensor-maps";
