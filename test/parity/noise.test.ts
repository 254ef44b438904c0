import * as ax from "@axonlab/lib";
import { expect, test } from "@jest/globals";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { RandomStream } from "../../lib/src/core/random.js";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { fitHeard, meanOf, rowOf } from "../../lib/test-support/models.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { mrtrix } from "../support/programs.js";

const path = scratchFolder();
const file = (...names) => join(DATA, "multishell", ...names);
const noddi = ax.models.noddi();
const within = (mask, { data }) => data.filter((_, voxel) => mask.data[voxel] > 0);

async function denoised(dwi) {
  await ax.writeVolume(dwi, path("raw.nii"));
  mrtrix("dwidenoise", path("raw.nii"), path("denoised.nii"), "-noise", path("noise.nii"));
  return new ax.Dwi(await ax.readVolume(path("denoised.nii")), dwi.scheme);
}

describeWith(["mrtrix"], "NODDI at an SNR of 15, after MRtrix3's dwidenoise,", () => {
  const sigma = 1000 / 15;
  const along = (valueAt, frames = 1) =>
    ax.Volume.zeros({ shape: [14, 10, 8, frames] }).map((_, at) =>
      valueAt(at % 14, Math.floor(at / 14) % 10, Math.floor(at / 140) % 8, Math.floor(at / 1120)),
    );
  const truth = {
    ndi: along((x) => 0.3 + 0.03 * x),
    odi: along((_, y) => 0.1 + 0.03 * y),
    fiso: along((_x, _y, z) => 0.1 + 0.03 * z),
  };
  const direction = along((x, y, _, k) => [Math.cos(x / 5), Math.sin(x / 5), y / 15][k], 3);

  async function scanWith(fiso) {
    const values = { ...truth, fiso, direction };
    const clean = await noddi.simulateVolume(ax.simulateScheme(), values, { s0: 1000 });
    return denoised(await ax.addRicianNoise(clean, { sigma }));
  }

  async function expectUnbiased(fit, mask) {
    const errors = await fit.standardErrors();
    for (const name of Object.keys(truth)) {
      const [found, right, widths] = [fit.maps, truth, errors].map((maps) =>
        within(mask, maps[name]),
      );
      expect(Math.abs(meanOf(found) / meanOf(right) - 1)).toBeLessThan(0.04);
      const covers = found.map((value, i) => Math.abs(value - right[i]) < 1.96 * widths[i]);
      expect(meanOf(covers)).toBeGreaterThan(0.93);
    }
  }

  test("is unbiased and quiet beside fluid", async () => {
    const mask = along((x) => Number(x >= 3));
    const scan = await scanWith(truth.fiso.map((fiso, voxel) => (mask.data[voxel] ? fiso : 1)));
    const [fit, warnings] = await fitHeard(noddi, scan, { mask });
    expect(warnings).toEqual([]);
    await expectUnbiased(fit, mask);
  });

  test("asks for sigma in tissue alone, and is unbiased with it", async () => {
    const scan = await scanWith(truth.fiso);
    expect((await fitHeard(noddi, scan))[1]).toEqual([expect.stringMatching(/Pass sigma/)]);
    const [fit, warnings] = await fitHeard(noddi, scan, { sigma });
    expect(warnings).toEqual([]);
    await expectUnbiased(
      fit,
      along(() => 1),
    );
  });

  test("asks for sigma where neighbours are too unlike for the model to find the floor", async () => {
    const random = new RandomStream(1);
    const values = {
      ndi: along(() => 0.3 + 0.45 * random.uniform()),
      odi: along(() => 0.05 + 0.35 * random.uniform()),
      fiso: along(() => 0.3 * random.uniform()),
      direction: along(() => random.normal(), 3),
    };
    const clean = await noddi.simulateVolume(ax.simulateScheme(), values, { s0: 1000 });
    const scan = await denoised(await ax.addRicianNoise(clean, { sigma }));
    expect((await fitHeard(noddi, scan))[1]).toEqual([
      expect.stringMatching(/looks denoised.*Pass sigma/),
    ]);
    const warnings = [];
    const [means] = await fitHeard(ax.models.smt(), scan);
    await means.standardErrors({ onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringMatching(/too small.*Pass sigma/)]);
  });
});

describeWith(["data"], "on real scans", () => {
  const readBrain = async () => [
    await ax.readDwi(file("mdt_b1k_b2k", "dwi.nii.gz")),
    await ax.readVolume(file("mdt_b1k_b2k", "mask.nii.gz")),
  ];

  test.each(["noddi", "smt", "freeWater", "ballAndSticks"])(
    "%s is quiet in a brain",
    async (name) => {
      const [dwi, mask] = await readBrain();
      expect((await fitHeard(ax.models[name](), dwi, { mask }))[1]).toEqual([]);
    },
  );

  test("NODDI's own misfit does not pass for a floor, in white matter with nothing around it", async () => {
    const [dwi, mask] = await readBrain();
    const { fa } = await ax.fitDti(dwi, { mask });
    const white = dwi.map((value, at) => (fa.data[at % dwi.voxelCount] > 0.4 ? value : 0));
    expect((await fitHeard(noddi, new ax.Dwi(white, dwi.scheme)))[1]).toEqual([]);
  });

  test("the negative samples that resampling left in a brain do not pass for real values", async () => {
    const [dwi, mask] = await readBrain();
    expect(within(mask, dwi.frame(102)).some((value) => value < 0)).toBe(true);
    for (const sigma of [undefined, 12])
      expect((await noddi.fit(dwi, { mask, sigma })).settings.likelihood).toBe("rician");
  });

  test("noise that is added to a brain is found", async () => {
    const [dwi, mask] = await readBrain();
    const [before] = await fitHeard(noddi, dwi, { mask });
    const [after] = await fitHeard(noddi, await ax.addRicianNoise(dwi, { sigma: 40 }), { mask });
    const [own, total] = [before, after].map((fit) => meanOf(within(mask, fit.sigma)));
    expect(Math.abs(Math.sqrt(total ** 2 - own ** 2) / 40 - 1)).toBeLessThan(0.05);
  });

  test("IVIM is quiet on OSIPI's tissues, which have no directions", async () => {
    const { config, ...tissues } = JSON.parse(
      readFileSync(file("ivim_osipi", "generic.json"), "utf8"),
    );
    const truths = Object.values(tissues);
    const dwi = new ax.Dwi(
      rowOf(truths.map(({ data }) => data)),
      new ax.AcquisitionScheme(config.bvalues),
    );
    const [fit, warnings] = await fitHeard(ax.models.ivim(), dwi);
    expect(warnings).toEqual([]);
    truths.forEach(({ f }, i) =>
      expect(Math.abs(fit.maps.perfusion.data[i] - f)).toBeLessThan(0.01),
    );
  });
});
