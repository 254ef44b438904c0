// Release 1 wrote these files. Users hold the like, so they must always open.
import { expect, test } from "@jest/globals";
import { fileURLToPath } from "node:url";
import { expectClose } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const stored = (name) =>
  fileURLToPath(new URL(`../../../test-support/stored-v1/volumes/${name}`, import.meta.url));
const STRICT = {
  onWarning(message) {
    throw new Error(message);
  },
};

test.each(["nii", "mgz", "mif"])("a stored .%s opens with its meaning", async (ending) => {
  const labels = await ax.readVolume(stored(`labels.${ending}`), STRICT);
  expect([...labels.data]).toEqual([0, 17, 53, 17]);
  expect(labels).toMatchObject({
    name: "parts",
    kind: "labels",
    labels: { 17: "left", 53: "right" },
    colors: { 17: [1, 2, 3] },
    mrParameters: { echoTime: 0.089 },
    orientation: "ARS",
  });
  const tensor = await ax.readVolume(stored(`tensor-fsl.${ending}`), STRICT);
  expect(tensor).toMatchObject({ kind: "tensor", unit: "mm²/s" });
  expectClose(tensor.data, [1, 2, 3, 0.125, 0.25, 0.5], 1e-6);
});

test("a stored scan opens with its timings", async () => {
  const { scheme } = await ax.readDwi(stored("timed.nii"), STRICT);
  expectClose(scheme.directions, [0, 0, 0, 0.6, 0.8, 0, 0, 0.6, 0.8], 1e-9);
  expect([...scheme.pulseDuration]).toEqual([0.01, 0.01, 0.01]);
  expect([...scheme.pulseSeparation]).toEqual([0.02, 0.03, 0.04]);
  expect([...scheme.echoTime]).toEqual([0.06, 0.07, 0.08]);
});

test("stored harmonics open without being told their basis", async () => {
  const odf = await ax.readOdf(stored("odf.nii"), STRICT);
  expect([odf.order, [...odf.data]]).toEqual([2, [1, 2, 3, 4, 5, 6]]);
});
