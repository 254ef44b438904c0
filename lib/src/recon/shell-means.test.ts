import { expect, test } from "@jest/globals";
import * as ax from "../index.js";

test("the spherical mean of z² is a third, also where uneven directions bias the plain mean", async () => {
  const even = ax.spiralDirections(40);
  const directions = [...even, ...even.slice(0, 6)];
  const scheme = new ax.AcquisitionScheme(
    directions.map(() => 1000),
    directions,
  );
  const dwi = new ax.Dwi(
    new ax.Volume(
      Float32Array.from(directions, ([, , z]) => z * z),
      { shape: [1, 1, 1, 46] },
    ),
    scheme,
  );
  expect((await ax.shellMeans(dwi, { spherical: true })).data[0]).toBeCloseTo(1 / 3, 6);
  expect((await ax.shellMeans(dwi)).data[0]).toBeGreaterThan(0.38);
});
