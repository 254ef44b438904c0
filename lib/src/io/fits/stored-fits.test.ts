// These folders pin version 2 of the saved fit. Each is of one voxel, with one fibre along x and an S0 of 100.
import { expect, test } from "@jest/globals";
import { fileURLToPath } from "node:url";
import { angleBetween, expectClose } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const read = (name) =>
  ax.readFit(fileURLToPath(new URL(`../../../test-support/fit-v2/${name}`, import.meta.url)));

test.each([
  ["dti", ax.DtiFit],
  ["gqi", ax.GqiFit],
  ["rumba", ax.RumbaFit],
  ["csd", ax.CsdFit],
])("a stored fit of %s opens whole", async (name, type) => {
  const fit = await read(name);
  expect(fit).toBeInstanceOf(type);
  expect(angleBetween(fit.peaks.at(0, 0, 0)[0].direction, [1, 0, 0])).toBeLessThan(10);
  for (const map of Object.values(await fit.computeMaps()))
    expect(map.data.every(Number.isFinite)).toBe(true);
  expect(fit.methodsText()).toContain("axonlab 0.1.0");
  if (!fit.canPredict) return;
  const { scheme } = fit;
  const truth = scheme.bValues.map(
    (b, i) => 100 * Math.exp(-b * (2e-4 + 1.5e-3 * scheme.direction(i)[0] ** 2)),
  );
  // Harmonics of order 4 and a sphere of 42 vertices blur a fibre.
  expectClose((await fit.predict()).data, truth, name === "dti" ? 0.01 : 15);
});
