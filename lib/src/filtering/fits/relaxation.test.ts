import { test } from "@jest/globals";
import { fieldOf } from "../../../test-support/fields.js";
import { expectClose } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const relaxingBall = ax.defineCompartment({
  name: "relaxingBall",
  parameters: { d: { min: 1e-4, max: 3e-3 }, t2: { min: 0.01, max: 0.3 } },
  attenuation: ({ b, echoTime }, { d, t2 }) => Math.exp(-b * d - echoTime / t2),
});
const signalOf = (b, echoTime) => Math.exp(-b * 1e-3 - echoTime / 0.07);

test.each([[[0.06, 0.12]], [[0.06, 0.06]]])(
  "a kernel with relaxation explains a scan at the echo times %j",
  async (echoes) => {
    const bValues = [0, 1000, 0, 2000];
    const echoTime = bValues.map((_, i) => echoes[i >> 1]);
    const scheme = new ax.AcquisitionScheme(
      bValues,
      bValues.map(() => [1, 0, 0]),
      { echoTime },
    );
    const signal = bValues.map((b, i) => 800 * signalOf(b, echoTime[i]));
    const dwi = new ax.Dwi(
      fieldOf([4, 1, 1], ax.scalingAffine([1, 1, 1]), () => signal),
      scheme,
    );
    const tracts = ax.Tractogram.from([
      [
        [-0.4999, 0, 0],
        [3.4999, 0, 0],
      ],
    ]);
    const kernel = new ax.MultiCompartmentModel(relaxingBall).withFixed({ d: 1e-3, t2: 0.07 });
    const fit = await ax.fitTractogram(tracts, dwi, {
      fibres: [kernel],
      isotropic: [],
      directionCount: 1,
    });
    // One streamline fills voxels of 1 mm³, so its cross-section is 1 mm².
    expectClose(fit.weights, [1], 1e-3);
    expectClose(fit.predicted.series(1, 0, 0), signal, 0.1);
  },
);

test.each([
  ["accounts for", ({ b, columns }) => columns.gain * Math.exp(-b * 1e-3)],
  ["ignores", ({ b }) => Math.exp(-b * 1e-3)],
])(
  "a kernel explains a scan whose level changes with a column that it %s",
  async (_, attenuation) => {
    const bValues = [0, 1000, 0, 2000];
    const gain = [1, 1, 0.5, 0.5];
    const scheme = new ax.AcquisitionScheme(
      bValues,
      bValues.map(() => [1, 0, 0]),
      { columns: { gain } },
    );
    const signal = bValues.map((b, i) => 800 * gain[i] * Math.exp(-b * 1e-3));
    const dwi = new ax.Dwi(
      fieldOf([4, 1, 1], ax.scalingAffine([1, 1, 1]), () => signal),
      scheme,
    );
    const tracts = ax.Tractogram.from([
      [
        [-0.4999, 0, 0],
        [3.4999, 0, 0],
      ],
    ]);
    const part = ax.defineCompartment({ name: "mine", parameters: {}, attenuation });
    const fibres = [new ax.MultiCompartmentModel(part)];
    const fit = await ax.fitTractogram(tracts, dwi, { fibres, isotropic: [], directionCount: 1 });
    expectClose(fit.weights, [1], 1e-3);
    expectClose(fit.predicted.series(1, 0, 0), signal, 0.1);
  },
);
