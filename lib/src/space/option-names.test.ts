import { afterEach, beforeEach, describe, expect, jest, test } from "@jest/globals";
import { expectRefusal, scratchFolder } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const path = scratchFolder();
const scheme = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 5 },
]);
const shape = [2, 2, 2];
const map = ax.Volume.zeros({ shape, name: "map" });
const dwi = new ax.Dwi(ax.Volume.zeros({ shape: [...shape, 6] }), scheme);
const vectors = ax.Volume.zeros({ shape: [...shape, 3], kind: "vector" });
const odf = new ax.OdfVolume(ax.Volume.zeros({ shape: [...shape, 6] }), { basis: "mrtrix" });
const tracts = ax.Tractogram.from([[0, 0, 0, 0, 0, 4]], { reference: map });
const shift = new ax.Transform(ax.scalingAffine([1, 1, 1], [0, 0, 1]), {
  source: map,
  target: map,
});
const tensor = { eigenvalues: [1e-3, 1e-3, 1e-3] };
const pulses = { pulseDuration: 0.01, pulseSeparation: 0.04 };
const table = ax.toGradientTable(scheme);

let warnings;
beforeEach(() => {
  warnings = [];
  jest.spyOn(console, "warn").mockImplementation((text) => warnings.push(text));
});
afterEach(() => jest.restoreAllMocks());

describe("a misspelt option gives one warning, with the name that was meant", () => {
  const { fromQValues, fromGradientStrengths } = ax.AcquisitionScheme;
  test.each([
    ["Volume", "afine", "affine", (slip) => new ax.Volume(map.data, { shape, ...slip })],
    ["Volume.zeros", "datatype", "dataType", (slip) => ax.Volume.zeros({ shape, ...slip })],
    ["volume.with", "units", "unit", (slip) => map.with(slip)],
    ["volume.map", "nane", "name", (slip) => map.map(Math.abs, slip)],
    ["Dwi", "sideCar", "sidecar", (slip) => new ax.Dwi(dwi, scheme, slip)],
    ["OdfVolume", "axis", "axes", (slip) => new ax.OdfVolume(odf, { basis: "dipy", ...slip })],
    ["toHarmonics", "oder", "order", (slip) => odf.toHarmonics(slip)],
    ["onSphere", "thread", "threads", (slip) => odf.onSphere(ax.createSphere(42), slip)],
    [
      "AcquisitionScheme",
      "b0treshold",
      "b0Threshold",
      (slip) => new ax.AcquisitionScheme([0], undefined, slip),
    ],
    ["Peaks", "amplitude", "amplitudes", (slip) => new ax.Peaks([vectors], slip)],
    ["Tractogram", "group", "groups", (slip) => ax.Tractogram.from([], slip)],
    ["tractogram.with", "pointdata", "pointData", (slip) => tracts.with(slip)],
    [
      "resampleTractogram",
      "pointsCount",
      "pointCount",
      (slip) => ax.resampleTractogram(tracts, { step: 1, ...slip }),
    ],
    ["Transform", "targt", "target", (slip) => new ax.Transform(shift.matrix, slip)],
    ["transformPoints", "spaces", "space", (slip) => ax.transformPoints([0, 0, 0], shift, slip)],
    ["resampleVolume", "interp", "interpolation", (slip) => ax.resampleVolume(dwi, map, slip)],
    ["transformVolume", "grids", "grid", (slip) => ax.transformVolume(dwi, shift, slip)],
    ["withTimings", "echotime", "echoTime", (slip) => scheme.withTimings({ ...pulses, ...slip })],
    [
      "fromQValues",
      "unit",
      "units",
      (slip) => fromQValues([30], [1, 0, 0], { ...pulses, ...slip }),
    ],
    [
      "fromGradientStrengths",
      "unit",
      "units",
      (slip) => fromGradientStrengths([0.05], [1, 0, 0], { ...pulses, ...slip }),
    ],
    [
      "fromGradientTable",
      "b0_threshold",
      "b0Threshold",
      (slip) => ax.fromGradientTable(table, slip),
    ],
    ["toGradientTable", "afine", "affine", (slip) => ax.toGradientTable(scheme, slip)],
    [
      "rotationalHarmonicsScheme",
      "anglesCount",
      "angleCount",
      (slip) => ax.rotationalHarmonicsScheme(scheme, slip),
    ],
    [
      "gFromB",
      "gyromagnetic",
      "gyromagneticRatio",
      (slip) => ax.gFromB(1000, { ...pulses, ...slip }),
    ],
    [
      "convertHarmonics",
      "form",
      "from",
      (slip) => ax.convertHarmonics([1], { from: "dipy", to: "mrtrix", ...slip }),
    ],
    [
      "simulateScheme",
      "b0threshold",
      "b0Threshold",
      (slip) => ax.simulateScheme([{ bValue: 0, count: 1 }], slip),
    ],
    ["simulateTensor", "S0", "s0", (slip) => ax.simulateTensor(tensor, scheme, slip)],
    ["addRicianNoise", "sead", "seed", (slip) => ax.addRicianNoise(dwi, { sigma: 1, ...slip })],
    ["simulatePhantom", "SNR", "snr", (slip) => ax.simulatePhantom({ shape, scheme, ...slip })],
    ["simulateLaserShots", "shot", "shots", (slip) => ax.simulateLaserShots([[1]], slip)],
  ])("%s with %s", async (caller, slip, meant, call) => {
    await call({ [slip]: 1 });
    expect(warnings).toEqual([
      `Warning: ${caller} has no option ${slip}, which is ignored. Did you mean ${meant}?`,
    ]);
  });
});

test("another object of the kind stands for the options, whole or spread, without a warning", async () => {
  await ax.writeVolume(map, path("map.nii"));
  const header = await ax.readVolumeHeader(path("map.nii"));
  const peaks = new ax.Peaks([vectors]);
  for (const pass of [(value) => value, (value) => ({ ...value })]) {
    for (const other of [map, dwi, odf, header, peaks]) ax.Volume.zeros(pass(other));
    new ax.Volume(dwi.data, pass(dwi));
    new ax.Dwi(dwi, scheme, pass(dwi));
    new ax.Peaks([vectors], pass(peaks));
    new ax.Tractogram(tracts.points, tracts.offsets, pass(tracts));
    new ax.Transform(shift.matrix, pass(shift));
    new ax.AcquisitionScheme(scheme.bValues, scheme.directions, pass(scheme));
    scheme.withTimings(pass(scheme.withTimings(pulses)));
    ax.qFromB(scheme.bValues, pass(scheme.withTimings(pulses)));
  }
  expect(warnings).toEqual([]);
});

test("a volume that stands for the options gives its data type too", () => {
  const bytes = ax.Volume.zeros({ shape, dataType: "uint8" });
  expect(ax.Volume.zeros(bytes).dataType).toBe("uint8");
});

test("a volume that shares its values cannot change their type, which is said", () => {
  map.with({ dataType: "float32" });
  expect(warnings).toEqual([]);
  map.with({ dataType: "uint8" });
  expect(warnings).toEqual([expect.stringContaining("dataType has no effect")]);
});

test("a table's own b0 threshold comes before the default", () => {
  expect(ax.fromGradientTable({ ...table, b0_threshold: 7 }, { echoTime: 0.1 }).b0Threshold).toBe(
    7,
  );
});

test("noise needs its sigma", () =>
  expectRefusal(() => ax.addRicianNoiseVoxel([1], {}), "invalid-option", /sigma is undefined/));
