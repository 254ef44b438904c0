import { expect, test } from "@jest/globals";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, expectRefusal } from "../../../test-support/helpers.js";
import { randoms } from "../../../test-support/operators.js";
import { matrixOf } from "../../../test-support/regression.js";
import * as ax from "../../index.js";

const SIZE = 32;
const basis = await ax.computePbasexBasis(SIZE, { spacing: 1.5 });

// The density z²·exp(−r²/2s²) projects to √(2π)·s·z²·exp(−ρ²/2s²), and cos² is 1/3 + (2/3)·P₂.
const WIDTHS = [4, 4, 5, 6, 4];
const imageOf = (s) =>
  matrixOf(
    SIZE,
    SIZE,
    (z, x) => Math.sqrt(2 * Math.PI) * s * z * z * Math.exp(-(x * x + z * z) / (2 * s * s)),
  ).flat();
const next = randoms(1);
const spectra = matrixOf(30, 5, (_, bin) => (bin === 0 || bin === 4 ? 0 : next()));
const images = WIDTHS.map(imageOf);
const quadrants = spectra.map((spectrum) =>
  images[0].map((_, pixel) =>
    spectrum.reduce((sum, value, bin) => sum + value * images[bin][pixel], 0),
  ),
);
const FAINT = { lsparse: 1e-9, lsmooth: [0, 1e-9], alpha: 0.5 };

function expectClosedForm({ energies, firstBin, intensities: { data, shape } }) {
  expect([firstBin, energies[4], shape]).toEqual([1, 8, [SIZE, 3, 2]]);
  const expected = Array.from(data, (_, at) => {
    const [r, s] = [Math.floor(at / 6), WIDTHS[1 + ((at >> 1) % 3)]];
    return (r ** 3 * Math.exp(-(r * r) / (2 * s * s)) * (1 + (at % 2))) / 3;
  });
  expectClose(data, expected, 0.005 * Math.max(...expected));
}

test.each(["l2", "l1"])(
  "%s recovers each photon bin's distribution from its exact projection",
  async (sparsity) => {
    const spectrum = await (
      await ax.PhotonFreqResVMI.fromShots(spectra, quadrants, basis, { ...FAINT, sparsity })
    ).solve();
    expectClosedForm(spectrum);
    expect((await drawn(spectrum)).text).toMatch(/ℓ = 0.*ℓ = 2/);
  },
);

test("a pixel of weight 0 is left out", async () => {
  const spoilt = quadrants.map((image) => image.with(200, 1e5));
  const vmi = await ax.PhotonFreqResVMI.fromShots(spectra, spoilt, basis, {
    ...FAINT,
    weights: images[0].map((_, pixel) => Number(pixel !== 200)),
  });
  expectClosedForm(await vmi.solve());
});

test("a basis of another size is refused", async () => {
  await expectRefusal(
    async () => ax.PhotonFreqResVMI.fromShots(spectra, quadrants, await ax.computePbasexBasis(4)),
    "shape-mismatch",
    /1024 pixels, but the basis has 16/,
  );
});
