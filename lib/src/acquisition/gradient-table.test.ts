import { expect, test } from "@jest/globals";
import { expectRefusal } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const TABLE = {
  bvals: [0, 900, 900],
  bvecs: [
    [0, 0, 0],
    [0.6, 0.8, 0],
    [0, 0, 1],
  ],
};
const diagonal = (x, y, z) => [
  [x, 0, 0],
  [0, y, 0],
  [0, 0, z],
];
const LINEAR = [
  [324, 432, 0],
  [432, 576, 0],
  [0, 0, 0],
];

test.each([
  [null],
  ["LTE"],
  [["STE", "LTE", "LTE"]],
  [[diagonal(0, 0, 0), LINEAR, diagonal(0, 0, 900)]],
])("linear b-tensors are accepted: %j", (btens) =>
  expect(ax.fromGradientTable({ ...TABLE, btens }).shells[1].indices).toEqual([1, 2]),
);

test.each([
  [["LTE", "LTE", "PTE"]],
  [[diagonal(0, 0, 0), LINEAR, diagonal(300, 300, 300)]],
  [[diagonal(0, 0, 0), LINEAR, diagonal(450, 450, 0)]],
  [[diagonal(0, 0, 0), LINEAR, diagonal(225, 225, 450)]],
])("other b-tensors are refused by name: %j", (btens) =>
  expectRefusal(
    () => ax.fromGradientTable({ ...TABLE, btens }),
    "unsupported-encoding",
    /btens gives volume 2/,
  ),
);

test("an echo before the end of the second pulse is reported once", () => {
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  const scheme = ax.fromGradientTable(
    { ...TABLE, small_delta: 0.02, big_delta: 0.04 },
    { echoTime: 0.06, onWarning },
  );
  expect(warnings).toEqual([]);
  scheme.withTimings({ echoTime: 0.05, onWarning }).select([1]);
  expect(warnings).toEqual([expect.stringMatching(/volume 1.*0.05 s.*0.06 s/)]);
});
