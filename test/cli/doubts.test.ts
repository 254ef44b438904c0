import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { changed, realValued, shells, tissueScan } from "../../lib/test-support/tissue-scans.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const scheme = shells([1000, 2500]);
const QUICK = "--iterations 40 --vertices 92";

function run(line) {
  const { status, stdout, stderr } = axonlab(`${line} --out x --force --threads 1`.split(" "), {
    cwd: path(),
  });
  expect(status).toBe(0);
  return { stdout, stderr };
}

const flagsIn = (warning) => /ass (--.*?)\.( |\n)/.exec(warning)[1];

test("a few flagged voxels are one line of the output, and no warning", async () => {
  const dwi = changed(tissueScan(scheme), (value, frame, x) =>
    frame === 9 && x < 3 ? NaN : value,
  );
  await ax.writeDwi(dwi, path("spotted.nii"));
  expect([run("dti spotted.nii"), run("gqi spotted.nii")]).toEqual([
    { stdout: "DTI of 200 voxels (unusable samples dropped in 3)\n", stderr: "" },
    { stdout: "GQI of 200 voxels (too few usable samples in 3)\n", stderr: "" },
  ]);
});

test("the frames that a warning advises are the file's, whichever were left out already", async () => {
  const dwi = changed(tissueScan(scheme), (value, frame) => (frame === 9 ? 0 : value));
  await ax.writeDwi(dwi, path("blank.nii"));
  const { stderr } = run("dti blank.nii --frames 1-40");
  expect(stderr).toMatch(/^axonlab: warning: [^\n]*Volume 9 [^\n]*--frames 1-8,10-40\.[^\n]*\n$/);
  expect(run(`dti blank.nii ${flagsIn(stderr)}`)).toEqual({ stdout: "", stderr: "" });
});

test("the flags that are advised for fixed tissue serve", async () => {
  await ax.writeDwi(tissueScan(shells([6000, 20_000], 20), { pace: 0.2 }), path("fixed.nii"));
  for (const command of [`rumba fixed.nii ${QUICK}`, "gqi fixed.nii"])
    expect(run(`${command} ${flagsIn(run(command).stderr)}`).stderr).toBe("");
});

test("the choice of noise model for a real-valued scan is told", async () => {
  await ax.writeDwi(realValued(tissueScan(scheme), 66), path("real.nii"));
  expect([run("adc real.nii"), run(`rumba real.nii ${QUICK}`)]).toEqual([
    { stdout: expect.stringMatching(/real-valued.*--method nls/), stderr: "" },
    { stdout: expect.stringMatching(/Gaussian/), stderr: "" },
  ]);
});

test("flags without effect are named", async () => {
  await ax.writeDwi(tissueScan(scheme), path("dwi.nii"));
  expect(run("csd dwi.nii --norm-weight 2 --vector-axes fsl --maps fwm").stderr).toMatch(
    /--vector-axes has no effect.*\n.*--norm-weight has no effect.*--tissues 1/,
  );
});
