import { expect, test } from "@jest/globals";
import { readFileSync, writeFileSync } from "node:fs";
import { scratchFolder } from "../../../lib/test-support/helpers.js";
import { prepareTour } from "./tour.js";

const path = scratchFolder();

test("a scan's path stays text in the notebook", () => {
  const scan = '/data/a "b" $& `c`\\\n.nii.gz';
  const tour = prepareTour(path(), scan);
  const lines = JSON.parse(readFileSync(path(tour.path), "utf8")).cells.flatMap(
    ({ source }) => source,
  );
  expect(JSON.parse(/= (".*");/.exec(lines.find((line) => line.startsWith("const scan")))[1])).toBe(
    scan,
  );
  expect(tour.path).toMatch(/^[\w/-]+\.ipynb$/);
  expect(prepareTour(path(), `/other${scan}`).path).not.toBe(tour.path);
});

test("an edited tour is kept, and is not run unasked", () => {
  const tour = prepareTour(path());
  expect(tour.isPristine).toBe(true);
  writeFileSync(path(tour.path), "mine");
  expect(prepareTour(path())).toEqual({ path: tour.path, isPristine: false });
  expect(readFileSync(path(tour.path), "utf8")).toBe("mine");
});
