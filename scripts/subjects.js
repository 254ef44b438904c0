// The subjects of the API reference, in order. An export belongs to the subject of the file that
// declares it. Each entry is the start of a path in lib/src, and the longest match decides.
export const SUBJECTS = {
  "Reading and writing": ["io/"],
  Volumes: ["space/", "core/memory", "recon/brain-mask"],
  "Coordinates and transforms": [
    "space/affine",
    "space/grid",
    "space/qform",
    "space/transform",
    "math/coordinates",
    "math/vector",
  ],
  "Scans and schemes": ["acquisition/"],
  "Voxelwise fits": ["fitting/", "methods/", "recon/"],
  "ODFs and peaks": [
    "recon/odf/",
    "space/odf-volume",
    "space/peaks",
    "math/harmonics",
    "math/sphere",
  ],
  Microstructure: ["microstructure/"],
  "Streamlines and connectomes": ["tracking/", "space/tract"],
  Filtering: ["filtering/"],
  Regression: ["spook/"],
  "Arrays and solvers": ["math/", "optim/"],
  Simulation: ["simulate/"],
  "Views and charts": ["views/", "drawing/"],
  Batches: ["batch/"],
  "Tasks and errors": ["core/", "parallel/", "platform/"],
};

/** Undefined for a path that no subject claims. */
export function subjectOf(path) {
  const matches = Object.entries(SUBJECTS).flatMap(([subject, starts]) =>
    starts.filter((start) => path.startsWith(start)).map((start) => ({ subject, start })),
  );
  return matches.sort((a, b) => b.start.length - a.start.length)[0]?.subject;
}
