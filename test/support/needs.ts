import { describe } from "@jest/globals";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { DATA, DMIPY_PYTHON, PEER_PYTHON } from "./paths.js";

function onPath(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
}

export const BROWSER =
  process.env.AXONLAB_BROWSER ?? onPath("chromium", "chromium-browser", "google-chrome");

/** Chromium's software Vulkan driver stands in for a graphics card. */
const SWIFTSHADER = "/usr/lib/chromium/vk_swiftshader_icd.json";
export const GPU_ENV = {
  ...process.env,
  VK_ICD_FILENAMES: process.env.VK_ICD_FILENAMES ?? SWIFTSHADER,
};

/** Debian puts daemons where a user's PATH does not reach. */
export const daemonPath = (name) => onPath(name) ?? join("/usr/sbin", name);

const LACKS = {
  slurm:
    !["munged", "slurmctld", "slurmd", "sbatch"].every((name) => existsSync(daemonPath(name))) &&
    "Slurm (Debian's slurmctld, slurmd, slurm-client and munge)",
  data: !existsSync(DATA) && "the public test data (AXONLAB_TEST_DATA)",
  python: !existsSync(PEER_PYTHON) && "the Python peers (npm run parity installs them)",
  dmipy: !existsSync(DMIPY_PYTHON) && "dmipy (npm run parity installs it)",
  registry:
    !process.env.AXONLAB_TEST_INSTALL && "npm's packages (npm test -- --peers fetches them)",
  mrtrix: !onPath("dwi2tensor") && "MRtrix3",
  gpu:
    !existsSync(GPU_ENV.VK_ICD_FILENAMES) &&
    "a Vulkan driver (Debian's Chromium, or VK_ICD_FILENAMES)",
  browser: !BROWSER && "Chromium (on PATH or in AXONLAB_BROWSER)",
};

/** `describe`, skipped with the reason in its title when something is missing. */
export function describeWith(needs, title, body) {
  const lacks = needs.map((need) => LACKS[need]).filter(Boolean);
  if (lacks.length === 0) describe(title, body);
  else describe.skip(`${title}: needs ${lacks.join(" and ")}`, body);
}
