import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { angleBetween, scratchFolder } from "../../lib/test-support/helpers.js";
import { ROOT } from "../support/paths.js";
import { runNotebook, textOf } from "./run-notebook.js";

const path = scratchFolder();

test("the tour corrects flipped gradients before it fits or tracks anything", async () => {
  const { dwi, mask } = await ax.simulatePhantom({ shape: [48, 48, 30] });
  await ax.writeDwi(dwi, path("flipped.nii"));
  const [x, y, z] = readFileSync(path("flipped.bvec"), "utf8").trim().split("\n");
  const negated = y.split(/\s+/).map((part) => -part);
  writeFileSync(path("flipped.bvec"), [x, negated.join(" "), z].join("\n"));

  const tour = readFileSync(join(ROOT, "notebooks", "tour.ipynb"), "utf8");
  const notebook = JSON.parse(tour.replace('string = \\"\\"', 'string = \\"flipped.nii\\"'));
  notebook.cells.push({
    ...notebook.cells[1],
    id: "results",
    source: `await ax.writeVolume(dti.eigvec1, "tensors.nii");
      await ax.writeVolume(fod.peaks.vectors[0], "peaks.nii");`,
  });
  writeFileSync(path("tour.ipynb"), JSON.stringify(notebook));
  const cells = runNotebook(path("tour.ipynb"));
  expect(cells.map((cell) => textOf(cell, "stdout")).join("")).toMatch(/corrected: flip y/);

  // A flip of y turns a fibre only if it runs obliquely to y.
  const { fa, eigvec1 } = await ax.fitDti(dwi, { mask });
  const at = ({ data }, voxel) => [0, 1, 2].map((k) => data[voxel + k * fa.voxelCount]);
  const oblique = [...fa.data.keys()].filter(
    (voxel) => fa.data[voxel] > 0.6 && Math.abs(Math.abs(at(eigvec1, voxel)[1]) - 0.7) < 0.2,
  );
  expect(oblique.length).toBeGreaterThan(50);
  for (const name of ["tensors.nii", "peaks.nii"]) {
    const found = await ax.readVolume(path(name));
    const agreeing = oblique.filter(
      (voxel) =>
        Math.hypot(...at(found, voxel)) > 0 &&
        angleBetween(at(found, voxel), at(eigvec1, voxel)) < 10,
    );
    expect(agreeing.length / oblique.length).toBeGreaterThan(0.9);
  }
});
