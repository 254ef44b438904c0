import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { mrtrix } from "../support/programs.js";

const path = scratchFolder();
const FIELDS = {
  PhaseEncodingDirection: "j-",
  TotalReadoutTime: 0.0625,
  SliceEncodingDirection: "k",
  SliceTiming: [0, 0.5, 0.25, 0.75],
};
const pick = (sidecar) =>
  Object.fromEntries(Object.keys(FIELDS).map((field) => [field, sidecar[field]]));

/** The fields that MRtrix3 gives an image when it stores it as RAS. */
function fieldsAsRas(image, ...more) {
  mrtrix(
    "mrconvert",
    path(image),
    ...more,
    path("ras.nii"),
    "-strides",
    "1,2,3,4",
    "-json_export",
    path("ras.json"),
  );
  const fields = JSON.parse(readFileSync(path("ras.json"), "utf8"));
  for (const name of ["ras.nii", "ras.json"]) rmSync(path(name));
  return pick(fields);
}

describeWith(["mrtrix"], "phase and slice encoding mean the same to MRtrix3", () => {
  const scheme = new ax.AcquisitionScheme([0, 1000], [0, 0, 0, 1, 0, 0]);
  const dwi = new ax.Dwi(ax.Volume.zeros({ shape: [2, 3, 4, 2] }), scheme, { sidecar: FIELDS });

  test.each(["LPS", "PSR", "IAL"])("in our %s files", async (orientation) => {
    for (const ending of ["mif", "nii"])
      await ax.writeDwi(ax.reorientVolume(dwi, orientation), path(`ours.${ending}`));
    expect(fieldsAsRas("ours.mif")).toEqual(FIELDS);
    expect(fieldsAsRas("ours.nii", "-json_import", path("ours.json"))).toEqual(FIELDS);
  });

  test.each(["-1,-2,3,4", "4,-2,-3,1"])("in its files with the strides %s", async (strides) => {
    await ax.writeDwi(dwi, path("plain.nii"));
    writeFileSync(path("table.txt"), "0 0 0 0\n1 0 0 1000\n");
    const theirs = path(`theirs${strides}.mif`);
    mrtrix(
      "mrconvert",
      path("plain.nii"),
      theirs,
      "-grad",
      path("table.txt"),
      "-json_import",
      path("plain.json"),
      "-strides",
      strides,
    );
    expect(pick(ax.reorientVolume(await ax.readDwi(theirs)).sidecar)).toEqual(FIELDS);
  });
});
