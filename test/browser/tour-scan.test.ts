import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { testTour } from "./tour.js";

const SCAN = join(DATA, "dwi", "siemens_sag_b2000", "dwi.nii.gz");

describeWith(["browser", "data"], "the tour in JupyterLab, on a real scan", () => {
  test("the scan is stored sagittally, so its voxel axes are not the world's", async () => {
    expect((await ax.readVolumeHeader(SCAN)).affine[0][0]).toBeCloseTo(0);
  });

  testTour("scan", [SCAN], { callosum: [-1.3, -24.5, -28.9], capsule: [-28.3, -7.2, -28.9] });
});
