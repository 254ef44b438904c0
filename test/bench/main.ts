// npm run bench [-- NAME...]
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { benchFiles, benchLargeScan } from "./files.js";
import { benchFiltering } from "./filtering.js";
import { benchKernel } from "./kernel.js";
import { benchModels, benchMoreModels } from "./microstructure.js";
import { benchTruth } from "./noddi-truth.js";
import { benchCsd, benchDsi, benchGqi, benchMultiTissue, benchRumba } from "./odfs.js";
import { benchPlanning } from "./planning.js";
import { benchRegression } from "./regression.js";
import { benchCores, benchScaling } from "./scaling.js";
import { benchTensors } from "./tensors.js";
import { benchTracking } from "./tracking.js";

const BENCHMARKS: Record<string, (folder: string) => Promise<void>> = {
  tensors: benchTensors,
  gqi: benchGqi,
  dsi: benchDsi,
  csd: benchCsd,
  tissues: benchMultiTissue,
  rumba: benchRumba,
  tracking: benchTracking,
  filtering: benchFiltering,
  regression: benchRegression,
  models: benchModels,
  truth: benchTruth,
  "more-models": benchMoreModels,
  scaling: benchScaling,
  cores: benchCores,
  files: benchFiles,
  large: benchLargeScan,
  kernel: benchKernel,
  planning: benchPlanning,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
for (const name of names) {
  if (!(name in BENCHMARKS))
    throw new Error(`No benchmark ${name}; there are ${Object.keys(BENCHMARKS).join(", ")}.`);
  const folder = mkdtempSync(join(tmpdir(), "axonlab-bench-"));
  try {
    await BENCHMARKS[name](folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
