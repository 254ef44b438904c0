import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { heard } from "../../../test-support/foreign-files.js";
import { QUIET, scratchFolder, SEEDED } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();

/** Stored with y fastest and backward, then x: the file's axes are P, R, S. */
function writeMif(lines) {
  const head = [
    "mrtrix image",
    "dim: 2,2,2,2",
    "vox: 1,1,1,1",
    "layout: +1,-0,+2,+3",
    "datatype: UInt8",
  ];
  const transform = ["1,0,0,0", "0,1,0,0", "0,0,1,0"].map((row) => `transform: ${row}`);
  const bytes = Buffer.alloc(4096 + 16);
  bytes.write([...head, ...transform, ...lines, "file: . 4096", "END\n"].join("\n"));
  writeFileSync(path("scan.mif"), bytes);
  return path("scan.mif");
}
const TABLE = ["dw_scheme: 0,0,0,0", "dw_scheme: 1,0,0,1000"];

test("a header's fields are read for the file's axes, and turn with them", async () => {
  const fields = [
    "PhaseEncodingDirection: j",
    "TotalReadoutTime: 0.05",
    "EchoTime: 0.089",
    "SliceTiming: 0,0.1",
  ];
  const dwi = await ax.readDwi(writeMif([...TABLE, ...fields]));
  const common = { TotalReadoutTime: 0.05, EchoTime: 0.089, SliceTiming: [0, 0.1] };
  expect([dwi.orientation, dwi.scheme.echoTime[1]]).toEqual(["PRS", 0.089]);
  expect(dwi.sidecar).toEqual({
    ...common,
    PhaseEncodingDirection: "i-",
    SliceEncodingDirection: "k",
  });
  expect(ax.reorientVolume(dwi, "IAL").sidecar).toEqual({
    ...common,
    PhaseEncodingDirection: "j",
    SliceEncodingDirection: "i-",
  });
});

test("a table of phase encodings, and further columns, follow their volumes through NIfTI", async () => {
  const lines = [
    "dw_scheme: 0,0,0,0,7",
    "dw_scheme: 1,0,0,1000,8",
    "pe_scheme: 0,1,0,0.05",
    "pe_scheme: 0,-1,0,0.04",
  ];
  const [dwi, warnings] = await heard((listener) => ax.readDwi(writeMif(lines), listener));
  expect(warnings).toEqual([expect.stringMatching(/5 columns/)]);
  await ax.writeDwi(ax.reorientVolume(dwi.select([1])), path("one.nii"));
  await ax.writeDwi(await ax.readDwi(path("one.nii")), path("back.mif"));
  expect(readFileSync(path("back.mif"), "latin1")).toMatch(
    /dw_scheme: 1,0,0,1000,8\npe_scheme: 0,-1,0,0.04\n/,
  );
});

test("on the axes, the header is believed over a sidecar, which is said", async () => {
  writeFileSync(path("scan.json"), '{ "PhaseEncodingDirection": "k" }');
  const [dwi, warnings] = await heard((listener) =>
    ax.readDwi(writeMif([...TABLE, "PhaseEncodingDirection: j"]), listener),
  );
  rmSync(path("scan.json"));
  expect([dwi.sidecar.PhaseEncodingDirection, warnings]).toEqual([
    "i-",
    [expect.stringMatching(/disagree on PhaseEncodingDirection/)],
  ]);
});

test("no field, in a header or a sidecar, spoils the image", async () => {
  const key = fc.oneof(
    fc.constantFrom(
      "pe_scheme",
      "SliceTiming",
      "PhaseEncodingDirection",
      "EchoTime",
      "FlipAngle",
      "dim",
      "File",
      "END",
      "__proto__",
    ),
    fc.string(),
  );
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom("j-", "1,2", "a\nEND\n", "1e999"),
  );
  const property = fc.asyncProperty(
    fc.array(fc.tuple(key, value), { maxLength: 4 }),
    async (entries) => {
      const lines = entries.map(
        ([name, each]) =>
          `${name.replace(/^(dim|File)$/, "x")}: ${String(JSON.stringify(each)).replaceAll('"', "").slice(0, 200)}`,
      );
      const read = await ax.readDwi(writeMif([...TABLE, ...lines]), QUIET);
      const dwi = new ax.Dwi(read, read.scheme, { sidecar: Object.fromEntries(entries) });
      await ax.writeDwi(ax.reorientVolume(dwi), path("fuzz.mif"));
      const back = await ax.readDwi(path("fuzz.mif"), QUIET);
      expect([back.shape, [...back.scheme.bValues]]).toEqual([
        [2, 2, 2, 2],
        [0, 1000],
      ]);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 150 });
});
