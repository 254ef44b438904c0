import * as ax from "@axonlab/lib";
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { CLI } from "./paths.js";

/** Shells, HTML, tables and Slurm's file patterns would each act on a part of it. */
export const AWKWARD = `a b'"$(touch hacked)<i>%j`;

export async function waitUntil(condition, seconds = 90) {
  for (const end = Date.now() + 1000 * seconds; !condition(); await setTimeout(100))
    if (Date.now() > end) throw new Error(`Still not so after ${seconds} s: ${condition}`);
}

/** Small scans whose gradients lie at the top, and whose masks are derivatives. */
export async function writeCohort(root, labels) {
  for (const [seed, label] of labels.entries()) {
    const { dwi, mask } = await ax.simulatePhantom({ shape: [16, 16, 10], seed });
    const [raw, derived] = [root, join(root, "derivatives", "masks")].map((base) =>
      join(base, `sub-${label}`, "dwi"),
    );
    for (const folder of [raw, derived]) mkdirSync(folder, { recursive: true });
    const stem = join(raw, `sub-${label}_dwi`);
    await ax.writeDwi(dwi, `${stem}.nii.gz`);
    for (const ending of ["bval", "bvec"])
      renameSync(`${stem}.${ending}`, join(root, `dwi.${ending}`));
    rmSync(`${stem}.json`, { force: true });
    await ax.writeVolume(mask, join(derived, `sub-${label}_desc-brain_mask.nii.gz`));
  }
}

export const FIBRE = [1, 2, 3].map((part) => part / Math.sqrt(14));

/**
 * A cube of one noiseless tensor along FIBRE, with diffusivities of 1.7 and 0.3 µm²/ms, stored as LPS. `scan` is
 * its path in the data set, without the ending. Resolves to the world directions of its table.
 */
export async function writeCube(root, scan) {
  const directions = [[0, 0, 0], ...ax.createSphere(42).axes];
  const bValues = directions.map((_, i) => (i === 0 ? 0 : 1000));
  const affine = [
    [-2, 0, 0, 0],
    [0, -2, 0, 0],
    [0, 0, 2, 0],
    [0, 0, 0, 1],
  ];
  const volume = ax.Volume.zeros({ shape: [12, 12, 12, directions.length], affine });
  volume.data.forEach((_, i) => {
    const frame = Math.floor(i / 12 ** 3);
    const isInside = [1, 12, 144].every((step) => Math.abs((Math.floor(i / step) % 12) - 5.5) < 4);
    const cosine = directions[frame].reduce((sum, part, k) => sum + part * FIBRE[k], 0);
    if (isInside) volume.data[i] = 1000 * Math.exp(-bValues[frame] * (3e-4 + 14e-4 * cosine ** 2));
  });
  mkdirSync(dirname(join(root, scan)), { recursive: true });
  await ax.writeDwi(
    new ax.Dwi(volume, new ax.AcquisitionScheme(bValues, directions)),
    join(root, `${scan}.nii.gz`),
  );
  return directions;
}

export const imageOf = (root, label) =>
  join(root, `sub-${label}`, "dwi", `sub-${label}_dwi.nii.gz`);

export function truncate(path) {
  const whole = readFileSync(path);
  writeFileSync(path, whole.subarray(0, whole.length >> 1));
  return () => writeFileSync(path, whole);
}

/** The bytes of each map, by its path in the folder. */
export function mapsIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) =>
    /^sub-.*\.nii\.gz$/s.test(path),
  );
  return Object.fromEntries(
    paths.sort().map((path) => [path, readFileSync(join(folder, path), "base64")]),
  );
}

/** A tensor fit. While the file `hold`/LABEL exists, it stops after its first map, and saves its own and its task's process ids there. */
export const HELD_SCRIPT = `
import * as ax from "axonlab";
import { existsSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
export default async function ({ scan, mask, out, hold }: Record<string, string>) {
  const fit = await ax.fitDti(await ax.readDwi(scan), { mask: await ax.readVolume(mask) });
  await ax.writeMaps({ fa: fit.fa }, out);
  const gate = hold + "/" + basename(scan).slice(4, -"_dwi.nii.gz".length);
  if (existsSync(gate)) writeFileSync(gate, JSON.stringify([process.pid, process.ppid]));
  while (existsSync(gate)) await new Promise((resume) => setTimeout(resume, 100));
  return { md: fit.md };
}`;

/** Resolves to the ids of the method and of its task. */
export async function heldAt(gate) {
  await waitUntil(() => readFileSync(gate, "utf8").endsWith("]"));
  return JSON.parse(readFileSync(gate, "utf8"));
}

export function isRunning(pid) {
  return existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
}

export function startAxonlab(parameters, options) {
  const child = spawn(process.execPath, [CLI, ...parameters], options);
  const said = { stdout: "", stderr: "" };
  for (const name of Object.keys(said)) child[name].on("data", (text) => (said[name] += text));
  return { child, said, ended: once(child, "close").then(([status]) => ({ status, ...said })) };
}
