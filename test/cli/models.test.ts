import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync } from "node:fs";
import { expectClose, sameBytes, scratchFolder } from "../../lib/test-support/helpers.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(line.split(" "), { cwd: path() });
const written = (prefix) =>
  readdirSync(path()).flatMap((name) =>
    name.startsWith(`${prefix}_`) ? name.slice(prefix.length + 1).replace(".nii.gz", "") : [],
  );
const saved = async (name) => (await ax.readVolume(path(`${name}.nii.gz`))).data;
let dwi, mask;

function succeed(line) {
  const { status, stderr } = run(line);
  expect([status, stderr]).toEqual([0, ""]);
}

beforeAll(async () => {
  const phantom = await ax.simulatePhantom({ shape: [12, 12, 8] });
  mask = phantom.fractions.whiteMatter.map((share) => share > 0.5);
  await ax.writeDwi(phantom.dwi, path("dwi.nii"));
  await ax.writeVolume(mask, path("mask.nii"));
  dwi = await ax.readDwi(path("dwi.nii"));
});

test("fit noddi writes the library's maps, and a fit that predicts the same in another process", async () => {
  succeed("fit noddi dwi.nii --mask mask.nii --out a --save a.fit");
  expect(written("a")).toEqual(["direction", "fiso", "ndi", "odi", "status"]);
  const fit = await ax.models.noddi().fit(dwi, { mask });
  expect(sameBytes(await saved("a_ndi"), fit.maps.ndi.data)).toBe(true);
  const loaded = await ax.readFit(path("a.fit"));
  expectClose((await loaded.predict()).data, (await fit.predict()).data, 0);
});

test("parameters are fixed to numbers and maps, bounded, and given standard errors", async () => {
  const { eigvec1 } = (await ax.fitDti(dwi, { mask })).maps;
  await ax.writeVolume(eigvec1, path("v1.nii"));
  const { stderr } = run(
    "fit noddi dwi.nii --mask mask.nii --out b --fix direction=v1.nii --fix fiso=0.1 --bounds parallel=0.001,0.002 --sigma 30 --maps parallel,odi_se",
  );
  // There is no free water in this white matter, so a slower diffusivity has to make up for it.
  expect(stderr).toMatch(/^axonlab: warning: .*parallel is at its lower bound.*--bounds\.\n$/);
  const fit = await ax.models
    .noddi()
    .withFixed({ direction: eigvec1, fiso: 0.1 })
    .withFree("parallel")
    .withBounds({ parallel: [1e-3, 2e-3] })
    .fit(dwi, { mask, sigma: 30, onWarning() {} });
  expectClose(await saved("b_parallel"), fit.maps.parallel.data, 0);
  expectClose(await saved("b_odi_se"), (await fit.standardErrors()).odi.data, 0);
});

test.each([
  ["smt", "diffusivity intra status"],
  ["ball-and-sticks --sticks 2", "diffusivity direction1 direction2 f1 f2 fball status"],
  [
    "verdict --pulse-duration 0.01 --pulse-separation 0.03",
    "diameter direction fees fic fvasc pseudoDiffusivity status",
  ],
  [
    "verdict --form prostate --pulse-duration 0.01 --pulse-separation 0.03",
    "diameter fees fic fvasc status",
  ],
])("fit %s writes its maps", (model, maps) => {
  const name = model.split(" ", 3).join("");
  expect(run(`fit ${model} dwi.nii --mask mask.nii --out ${name}`).status).toBe(0);
  expect(written(name).join(" ")).toBe(maps);
});

test("a fit that cannot be trusted gives one warning, whose remedy is a flag that works", async () => {
  await ax.writeDwi(dwi.select([...dwi.scheme.bValues.keys()].slice(0, 36)), path("one.nii"));
  const { status, stderr } = run("fit noddi one.nii --mask mask.nii --out d");
  expect([status, written("d").length]).toEqual([0, 5]);
  expect(stderr).toMatch(/^axonlab: warning: .*cannot determine.*one shell.*--fix\.\n$/);
  succeed("fit noddi one.nii --mask mask.nii --out d --force --fix fiso=0");
});

test("a few flagged voxels, and noise that is not that of raw magnitudes, are told without a warning", async () => {
  const signed = dwi.map((value, at) => (at > 40 * dwi.voxelCount ? value - 100 : value));
  signed.data[mask.data.indexOf(1) + 50 * dwi.voxelCount] = NaN;
  await ax.writeDwi(new ax.Dwi(signed, dwi.scheme), path("signed.nii"));
  const { stdout } = run("fit noddi signed.nii --mask mask.nii --out e --maps floor,scatter");
  expect(stdout).toMatch(/samples dropped in 1\)\nNoise of real values: floor 0, scatter \d+/);
  expect(written("e")).toEqual(["floor", "scatter"]);
});

test.each([
  ["fit nodi dwi.nii --out c", /nodi[^]*noddi/],
  ["fit noddi dwi.nii --out c --fix ndl=0.5", /ndl.*ndi/],
  ["fit noddi dwi.nii --out c --fix parallel=1.7", /1000/],
  ["fit verdict dwi.nii --out c", /δ.*--pulse-duration/],
  ["fit noddi dwi.nii --out a", /--force/],
])("%s is refused", (line, message) => {
  const { status, stderr } = run(line);
  expect([status, written("c")]).toEqual([1, []]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});
