import { expect, test } from "@jest/globals";
import { expectRefusal } from "../../test-support/helpers.js";
import { listening } from "../../test-support/listening.js";
import { matrixOf, randomShots } from "../../test-support/regression.js";
import * as ax from "../index.js";

const { a, b, g } = randomShots(1, { ng: 3 });
const solver = await ax.SpookPosL1.fromShots(a, b, { g });
const validation = await ax.XValidation.fromShots(ax.SpookPosL1, a, b, { g, folds: 2 });
const basis = await ax.computePbasexBasis(4);
const quadrants = matrixOf(a.length, 16, (shot, pixel) => a[shot][pixel % 5]);

test.each([
  ["lsparse", (o) => ax.SpookL1.fromShots(a, b, { lSparse: 1, g, ...o })],
  ["tolerance", (o) => new ax.SpookL1(solver.contraction, { tolerence: 1, ...o })],
  ["lsmooth", (o) => solver.solve({ lsmoth: 1, ...o })],
  ["weights", (o) => ax.contractShots(a, b, { weight: [1], ...o })],
  ["keepDims", (o) => ax.sumOuterProducts(a, b, { keepdims: true, ...o })],
  ["select", (o) => ax.stackShots(a, { selected: [1], ...o })],
  ["folds", (o) => ax.XValidation.fromShots(ax.SpookL1, a, b, { fold: 2, g, ...o })],
  ["lsparse", (o) => validation.search({ sparse: [0.1, 1] }, o)],
  ["lsparse", (o) => validation.residuals([{ lspars: 1 }], o)],
  ["threads", (o) => ax.traceLCurve(solver, { lsparse: [0.1, 1], thread: 1, ...o })],
  ["orders", (o) => ax.computePbasexBasis(4, { order: 3, ...o })],
  ["alpha", (o) => ax.PhotonFreqResVMI.fromShots(a, quadrants, basis, { alfa: 2, ...o })],
])("a slip for %s gives one warning that names it (%#)", async (name, call) => {
  const { warnings } = await listening(async (heard) => call(heard));
  expect(warnings).toEqual([expect.stringContaining(`Did you mean ${name}?`)]);
});

test("a delayRange without delays is said to have no effect", async () => {
  const { warnings } = await listening((heard) =>
    ax.contractShots(a, b, { delayRange: [0, 3], ...heard }),
  );
  expect(warnings).toEqual(["delayRange has no effect without delays."]);
});

test("the smoother that imaging supplies itself is never said to be idle", async () => {
  const vmi = await ax.PhotonFreqResVMI.fromShots(a, quadrants, basis, { lsmooth: 0.1 });
  expect((await listening((heard) => vmi.solve(heard))).warnings).toEqual([]);
});

test.each([
  [{ tolerance: -1 }, /tolerance is -1/],
  [{ aRange: [0, 2, 4] }, /aRange is \[0,2,4\], but must be a pair/],
  [{ normalize: [1, 0] }, /normalize\[1\] is 0/],
  [{ osqp: { epsAbs: 1 } }, /no setting epsAbs. Did you mean eps_abs\?/],
])("%j is refused before any shot is read", (options, message) => {
  const unread = {
    [Symbol.iterator]() {
      throw new Error("The shots were read.");
    },
  };
  return expectRefusal(() => ax.SpookL1.fromShots(unread, b, options), "invalid-option", message);
});
