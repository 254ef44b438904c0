// The entry "@axonlab/lib/drawing": the code that the extension's viewers share with the stills.
// It leaves out colormaps.ts, since a saved output must keep the colours that it was made with.

export { formatNumber } from "../core/format.js";
export { harmonicCount, orderWithin } from "../math/harmonics.js";
export { distance, dot, norm, normalize, vec3, vectorAt, type Vec3 } from "../math/vector.js";
export * from "./colors.js";
export * from "./glyph-meshes.js";
export * from "./glyph-shapes.js";
export * from "./glyph-sizes.js";
export * from "./layer-colors.js";
export * from "./lighting.js";
export * from "./packing.js";
export * from "./payloads.js";
export * from "./planes.js";
export * from "./streamline-colors.js";
export * from "./view-axes.js";
