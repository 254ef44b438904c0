import { describeWith } from "../support/needs.js";
import { testTour } from "./tour.js";

describeWith(["browser"], "the tour in JupyterLab, on the phantom", () =>
  testTour("phantom", [], { callosum: [1, -35, 9], capsule: [23, -7, 9] }),
);
