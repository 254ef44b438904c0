// npm run bench [-- [--trial] NAME...]
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { benchFiles, benchLargeScan } from "./files.js";
import { benchFiltering, benchTalon } from "./filtering.js";
import { benchKernel } from "./kernel.js";
import { benchModels, benchMoreModels, benchNoddi } from "./microstructure.js";
import { benchOwnModels } from "./model-engine.js";
import { benchTruth } from "./noddi-truth.js";
import {
  benchCsd,
  benchDsi,
  benchGqi,
  benchMultiTissue,
  benchRumba,
  benchRumbaCommand,
} from "./odfs.js";
import { benchPlanning } from "./planning.js";
import { benchRegression } from "./regression.js";
import { benchCores, benchScaling } from "./scaling.js";
import { benchDtiCommand, benchKurtosis, benchTensors } from "./tensors.js";
import { benchDipyTracking, benchProbabilistic, benchTracking } from "./tracking.js";

const BENCHMARKS: Record<string, (folder: string) => Promise<void>> = {
  tensors: benchTensors,
  dti: benchDtiCommand,
  kurtosis: benchKurtosis,
  gqi: benchGqi,
  dsi: benchDsi,
  csd: benchCsd,
  tissues: benchMultiTissue,
  rumba: benchRumba,
  "rumba-command": benchRumbaCommand,
  tracking: benchTracking,
  probabilistic: benchProbabilistic,
  "dipy-tracking": benchDipyTracking,
  filtering: benchFiltering,
  talon: benchTalon,
  regression: benchRegression,
  noddi: benchNoddi,
  models: benchModels,
  truth: benchTruth,
  "more-models": benchMoreModels,
  "own-models": benchOwnModels,
  scaling: benchScaling,
  cores: benchCores,
  files: benchFiles,
  large: benchLargeScan,
  kernel: benchKernel,
  planning: benchPlanning,
};

const asked = process.argv.slice(2).filter((word) => word !== "--trial");
const names = asked.length > 0 ? asked : Object.keys(BENCHMARKS);
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown)
  throw new Error(`No benchmark ${unknown}; there are ${Object.keys(BENCHMARKS).join(", ")}.`);
for (const name of names) {
  console.log(`\n${name}`);
  const folder = mkdtempSync(join(tmpdir(), "axonlab-bench-"));
  try {
    await BENCHMARKS[name](folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
