import { describe } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { BIDS_VALIDATOR, NEWEST_NODE } from "./outside.js";
import { DATA, DMIPY_FIT_PYTHON, DMIPY_PYTHON, PEER_PYTHON, ROOT } from "./paths.js";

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

/** A driver's file proves nothing: it also takes Vulkan's loader and the optional package webgpu. */
export function hasGpu(env) {
  const probe = `
    const gpu = (await import("webgpu")).create([]);
    process.exit((await gpu.requestAdapter()) ? 0 : 1);`;
  const settings = { cwd: ROOT, env, timeout: 120_000 };
  return spawnSync(process.execPath, ["--input-type=module", "-e", probe], settings).status === 0;
}

/** For each thing that a test may need: how a skip names it, and whether it is here. */
const NEEDS = {
  browser: ["Chromium (on PATH or in AXONLAB_BROWSER)", () => BROWSER],
  gpu: [
    "a WebGPU adapter (libvulkan1, with Debian's Chromium or a driver in VK_ICD_FILENAMES)",
    () => hasGpu(GPU_ENV),
  ],
  data: ["the public test data (AXONLAB_TEST_DATA)", () => existsSync(DATA)],
  python: ["the Python peers (npm run parity installs them)", () => existsSync(PEER_PYTHON)],
  dmipy: ["dmipy (npm run parity installs it)", () => existsSync(DMIPY_PYTHON)],
  dmipyFit: ["dmipy-fit (npm run parity installs it)", () => existsSync(DMIPY_FIT_PYTHON)],
  mrtrix: ["MRtrix3", () => onPath("dwi2tensor")],
  slurm: [
    "Slurm (Debian's slurmctld, slurmd, slurm-client and munge)",
    () => ["munged", "slurmctld", "slurmd", "sbatch"].every((name) => existsSync(daemonPath(name))),
  ],
  bidsValidator: [
    "the BIDS validator (npm test -- --peers installs it)",
    () => existsSync(BIDS_VALIDATOR),
  ],
  newestNode: ["the newest Node (npm test -- --peers installs it)", () => existsSync(NEWEST_NODE)],
  registry: [
    "npm's packages (npm test -- --peers fetches them)",
    () => process.env.AXONLAB_TEST_INSTALL,
  ],
};

/** With AXONLAB_TEST_BARE, any machine stands in for a new one, where no more than these are looked for. */
const ON_A_BARE_MACHINE = ["browser", "gpu"];

function isMet(need) {
  const [, isHere] = NEEDS[need];
  return (!process.env.AXONLAB_TEST_BARE || ON_A_BARE_MACHINE.includes(need)) && isHere();
}

/** `describe`, skipped with the reason in its title when something is missing. */
export function describeWith(needs, title, body) {
  const lacks = needs.filter((need) => !isMet(need)).map((need) => NEEDS[need][0]);
  if (lacks.length === 0) describe(title, body);
  else describe.skip(`${title}: needs ${lacks.join(" and ")}`, body);
}
