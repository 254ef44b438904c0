import { expect, test } from "@jest/globals";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, QUIET } from "../../../test-support/helpers.js";
import { scanOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";
import { fitFigure } from "./fit-figure.js";
import { voxelOnSlice } from "./fit-maps.js";

const ALONE = { ...QUIET, threads: 1 };
const scheme = shellScheme(1, [1000], 30);

test.each([
  [3e-4, "lines"],
  [1.2e-3, "circles"],
])(
  "the prediction of a tensor whose second eigenvalue is %f is drawn as %s",
  async (lambda2, marks) => {
    const truth = {
      axis: [0, 0, 1],
      secondAxis: [1, 0, 0],
      lambda1: 1.7e-3,
      lambda2,
      lambda3: 3e-4,
    };
    const scan = scanOf(new ax.MultiCompartmentModel(ax.compartments.tensor()), scheme, [truth]);
    const { text, lines } = await drawn(
      ax.viewFit(await ax.fitDti(scan, ALONE), { maps: [], dwi: scan }),
    );
    expect(text).toContain(`predicted (${marks})`);
    expect(lines.some(({ length }) => length === 30)).toBe(marks === "lines");
  },
);

test.each([1, -1])(
  "a small mask fills its slice, and a click finds its voxel, with x scaled by %d",
  async (sign) => {
    const grid = { affine: ax.scalingAffine([2 * sign, 2, 2]) };
    const data = Float32Array.from({ length: 1200 * scheme.length }, (_, at) =>
      at < 1200 ? 100 : 40,
    );
    const scan = new ax.Dwi(
      new ax.Volume(data, { ...grid, shape: [40, 30, 1, scheme.length] }),
      scheme,
    );
    const inBox = Uint8Array.from({ length: 1200 }, (_, i) =>
      Number(i % 40 >= 5 && i % 40 < 11 && i >= 800 && i < 960),
    );
    const fit = await ax.fitDti(scan, {
      ...ALONE,
      mask: new ax.Volume(inBox, { ...grid, shape: [40, 30, 1] }),
    });
    const view = ax.viewFit(fit, { voxel: [6, 22, 0], maps: ["md"] });
    const [{ insets, marker }] = fitFigure(view).rows[0];
    const [{ picture, box }] = insets;
    expect([picture.width, picture.height]).toEqual([10, 8]);
    const isLit = (_, pixel) => picture.pixels.subarray(3 * pixel, 3 * pixel + 3).some(Boolean);
    expect(new Array(80).fill(0).filter(isLit)).toHaveLength(24);
    const shares = [(marker[0] - box.x) / box.width, 1 - marker[1] / box.height];
    expectClose(shares, [sign > 0 ? 0.35 : 0.65, 4.5 / 8], 1e-9);
    expect(voxelOnSlice(view, shares)).toEqual([6, 22, 0]);
  },
);
