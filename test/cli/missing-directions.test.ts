import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { rmSync } from "node:fs";
import { FIBRE, rowScan } from "../../lib/test-support/fields.js";
import { expectClose, expectRefusal, scratchFolder } from "../../lib/test-support/helpers.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(line.split(" "), { cwd: path() });
const valueOf = async (name) => (await ax.readVolume(path(name))).data[0];
const MEAN_DIFFUSIVITY = (FIBRE[0] + FIBRE[1] + FIBRE[2]) / 3;

beforeAll(async () => {
  const trace = new ax.AcquisitionScheme([0, 500, 1000]);
  const decay = trace.bValues.map((b) => 1000 * Math.exp(-b * 8e-4));
  await ax.writeDwi(rowScan([decay], trace), path("trace.nii"));

  const shell = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 1000, count: 7 },
  ]);
  const signal = ax.simulateTensor({ eigenvalues: FIBRE }, shell, { s0: 1000 });
  const mixed = new ax.AcquisitionScheme([...shell.bValues, 1000], [...shell.directions, 0, 0, 0]);
  await ax.writeDwi(rowScan([[...signal, 1000]], mixed), path("mixed.nii"));
});

test("a trace-weighted scan gives its ADC, with a zero .bvec or none", async () => {
  for (const prefix of ["zeros", "none"]) {
    expect(run(`adc trace.nii --out ${prefix}`)).toMatchObject({ status: 0, stderr: "" });
    expect(await valueOf(`${prefix}_adc.nii.gz`)).toBeCloseTo(8e-4, 8);
    rmSync(path("trace.bvec"), { force: true });
  }
  expect(run("convert trace.nii trace.mif")).toMatchObject({ status: 0, stderr: "" });
  const dwi = await ax.readDwi(path("trace.mif"));
  expect(dwi.scheme.undirected).toEqual([1, 2]);
  expectClose((await ax.shellMeans(dwi, { spherical: true })).data, dwi.data, 0);
  await expectRefusal(() => ax.fitDti(dwi), "missing-direction", /has none.*fitAdc/);
});

test("each flag that is offered for a volume without a direction works", async () => {
  const remedies = run("dti mixed.nii --out refused").stderr.match(/--[\w-]+ \w+/g);
  expect(remedies).toEqual(["--missing-directions drop", "--missing-directions b0"]);
  for (const remedy of [...remedies, "--frames 0-7"]) {
    expect(run(`dti mixed.nii --out fit --force ${remedy}`)).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect(await valueOf("fit_md.nii.gz")).toBeCloseTo(MEAN_DIFFUSIVITY, 8);
  }
});

test("a cell is offered options, and ADC says how it took the volume", async () => {
  const dwi = await ax.readDwi(path("mixed.nii"));
  await expectRefusal(
    () => ax.fitDti(dwi),
    "missing-direction",
    /Volume 8.*missingDirections: "drop"/,
  );
  const warnings = [];
  await ax.fitAdc(dwi, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringMatching(/Volume 8.*trace-weighted/)]);
  const { md } = await ax.fitDti(
    await ax.readDwi(path("mixed.nii"), { missingDirections: "drop" }),
  );
  expect(md.data[0]).toBeCloseTo(MEAN_DIFFUSIVITY, 8);
});

test("a low b without a direction is offered a threshold, which keeps its value", async () => {
  const make = (options) => new ax.AcquisitionScheme([64.5, 1000], [0, 0, 0, 1, 0, 0], options);
  await expectRefusal(() => make().requireDirections(), "missing-direction", /b0Threshold: 65/);
  expect(make({ b0Threshold: 65 }).requireDirections().bValues[0]).toBe(64.5);
});
