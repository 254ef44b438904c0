import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal, rotation } from "../../test-support/helpers.js";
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
  [["LTE", "LTE", "PTE"], -0.5, diagonal(450, 450, 0)],
  [["LTE", "LTE", "cte"], 0.5, diagonal(150, 150, 600)],
  [[diagonal(0, 0, 0), LINEAR, diagonal(300, 300, 300)], 0, diagonal(300, 300, 300)],
  [[diagonal(0, 0, 0), LINEAR, diagonal(450, 450, 0)], -0.5, diagonal(450, 450, 0)],
  [[diagonal(0, 0, 0), LINEAR, diagonal(90, 180, 630)], 0.55, diagonal(90, 180, 630)],
])("other b-tensors are read, and given back: %j", (btens, bDelta, tensor) => {
  const onWarning = (text) => expect(text).toBe("");
  const scheme = ax.fromGradientTable({ ...TABLE, btens }, { onWarning });
  expectClose(scheme.bDelta, [1, 1, bDelta], 1e-12);
  expectClose(scheme.bTensor(2), tensor, 1e-9);
  const affine = rotation([1, 2, 3], 0.7);
  const again = ax.fromGradientTable(ax.toGradientTable(scheme, { affine }), { affine, onWarning });
  expectClose([again.bTensor(1), again.bTensor(2)], [LINEAR, tensor], 1e-9);
});

test.each([
  ["XTE", /the shape "XTE"/],
  [[1, 2, 3], /three rows/],
  [diagonal(0, 0, 0), /without weighting/],
  [diagonal(-300, 600, 600), /negative eigenvalue/],
  [
    [
      [300, 200, 0],
      [0, 300, 0],
      [0, 0, 300],
    ],
    /not symmetric/,
  ],
])("what is no b-tensor is refused: %j", (entry, message) =>
  expectRefusal(
    () => ax.fromGradientTable({ ...TABLE, btens: ["LTE", "LTE", entry] }),
    "unsupported-encoding",
    message,
  ),
);

test("a b-tensor that contradicts its direction or its b-value is reported", () => {
  const warnings = [];
  const btens = ["LTE", "LTE", diagonal(0, 0.45, 0.45)];
  const scheme = ax.fromGradientTable(
    { ...TABLE, btens },
    { onWarning: (text) => warnings.push(text) },
  );
  expectClose(scheme.bTensor(2), diagonal(0, 450, 450), 1e-9);
  expect(warnings).toEqual([
    expect.stringMatching(/volume 2 .*not the axis/),
    expect.stringMatching(/0.9 against 900/),
  ]);
});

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
