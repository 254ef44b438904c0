import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readFileSync, writeFileSync } from "node:fs";
import { fieldOf, lobe, pointsOf } from "../../lib/test-support/fields.js";
import { angleBetween, expectClose, scratchFolder } from "../../lib/test-support/helpers.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(`${line} --force --threads 1`.split(" "), { cwd: path() });
const cube = (valueAt, side = 2) =>
  fieldOf([6, 6, 6], ax.scalingAffine([side, side, side]), valueAt);

function warningsOf(line) {
  const { status, stderr } = run(line);
  expect(status === 0 || stderr).toBe(true);
  return stderr.split("\n").filter(Boolean);
}

beforeAll(async () => {
  await ax.writeVolume(
    cube(() => lobe([0, 0, 1], 4)),
    path("fod.nii"),
  );
  await ax.writeVolume(
    cube(() => 0.7),
    path("fa.nii"),
  );
  await ax.writeVolume(
    cube(() => [1, 0, 0], 0.045),
    path("fine.nii"),
  );
  await ax.writeVolume(
    cube(() => [0.6, 0.8, 0]),
    path("dti_V1.nii"),
  );
});

test.each([
  ["fod.nii", "--basis mrtrix"],
  ["fa.nii", "--angle-unit radians"],
  ["fine.nii", "--mode angle"],
])("track %s says what it assumed, and %s ends that", (file, remedy) => {
  expect(warningsOf(`track ${file} --out t.tck`)).toEqual([expect.stringContaining(remedy)]);
  expect(warningsOf(`track ${file} --out t.tck ${remedy}`)).toEqual([]);
});

test("a map named as FSL's is tracked in FSL's axes, unless told otherwise", async () => {
  const course = async () => {
    const points = pointsOf(await ax.readTractogram(path("t.tck")));
    return points[1].map((part, k) => part - points[0][k]);
  };
  expect(warningsOf("track dti_V1.nii --out t.tck")).toEqual([
    expect.stringContaining("--vector-axes world"),
  ]);
  expect(angleBetween(await course(), [-0.6, 0.8, 0])).toBeLessThan(0.01);
  expect(warningsOf("track dti_V1.nii --out t.tck --vector-axes world")).toEqual([]);
  expect(angleBetween(await course(), [0.6, 0.8, 0])).toBeLessThan(0.01);
});

test("seed points come from a table, as they do from a list in a cell", async () => {
  const line = "track dti_V1.nii --vector-axes world --seed-points seeds.csv --out t.tck";
  writeFileSync(path("seeds.csv"), "x,y,z\n4,4,4\n5.5,3,7\n");
  expect(warningsOf(line)).toEqual([]);
  const seedPoints = [
    [4, 4, 4],
    [5.5, 3, 7],
  ];
  const inCell = await ax.track(new ax.Peaks([cube(() => [0.6, 0.8, 0])]), { seedPoints });
  expect(inCell).toHaveLength(2);
  expectClose((await ax.readTractogram(path("t.tck"))).points, inCell.points, 0);
  writeFileSync(path("seeds.csv"), "4,4\n5,3\n");
  expect(run(line).stderr).toMatch(/seeds.csv has 2 columns/);
});

test("a count that cannot fit is refused", () => {
  const { status, stderr } = run("track fine.nii --mode angle --count 1e12 --out t.tck");
  expect([status, stderr]).toEqual([1, expect.stringMatching(/Lower --count/)]);
});

test("labels that a file has scaled make a connectome", async () => {
  const labels = [17, 1001, 2035];
  await ax.writeVolume(
    cube((_, [x]) => labels[x >> 1]),
    path("scaled.nii"),
    { dataType: "int16" },
  );
  // As nibabel saves floats in an integer type: spread over its whole range, by a slope and an intercept.
  const bytes = readFileSync(path("scaled.nii"));
  const slope = (2035 - 17) / 65535;
  const intercept = 17 + 32768 * slope;
  bytes.writeFloatLE(slope, 112);
  bytes.writeFloatLE(intercept, 116);
  for (let at = bytes.readFloatLE(108); at < bytes.length; at += 2)
    bytes.writeInt16LE(Math.round((bytes.readInt16LE(at) - intercept) / slope), at);
  writeFileSync(path("scaled.nii"), bytes);
  const tracts = ax.Tractogram.from([
    [
      [0, 2, 2],
      [5, 2, 2],
    ],
  ]);
  const connectome = await ax.buildConnectome(tracts, await ax.readVolume(path("scaled.nii")));
  expect([connectome.labels, connectome.get(17, 1001)]).toEqual([labels, 1]);
});

test("filter gives the same weights from each form of a connectome", async () => {
  await ax.writeTractogram(
    ax.Tractogram.from(
      [2, 4].map((y) => [
        [-0.99, y, 2],
        [10.99, y, 2],
      ]),
    ),
    path("two.tck"),
  );
  writeFileSync(path("pairs.txt"), "1 3\n2 3\n");
  const weightsBy = (text, flags = "") => {
    writeFileSync(path("c.csv"), text);
    const warnings = warningsOf(
      `filter two.tck fa.nii w.txt --streamline-assignment pairs.txt --sigma 0.05 --connectome c.csv${flags}`,
    );
    // Each weight is 0.7, less λ·w/‖A‖² with λ = 0.05·√2·4.2/0.1, ‖A‖² = 6, and w = 0.1 or 1.
    expectClose(
      readFileSync(path("w.txt"), "utf8").trim().split("\n").map(Number),
      [0.6505, 0.205],
      0.002,
    );
    return warnings;
  };
  const fromOne = "0,0,9,0\n0,0,0,0\n9,0,0,0\n0,0,0,0\n";
  expect(weightsBy("0,0,0,0\n0,0,0,9\n0,0,0,0\n0,0,0,0\n")).toEqual([]);
  expect(weightsBy(fromOne)).toEqual([expect.stringMatching(/label 1.*--first-label 0/)]);
  expect(weightsBy(fromOne, " --first-label 1")).toEqual([]);
  expect(weightsBy(",3,1\n1,9,0\n3,0,9\n")).toEqual([]);
});
