// What every fit promises, held against each method in turn.
import { beforeAll, describe, expect, test } from "@jest/globals";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { drawn } from "../../test-support/charts.js";
import {
  expectClose,
  expectRefusal,
  largestDifference,
  medianOf,
  QUIET,
  sameBytes,
  scratchFolder,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";
import { METHODS } from "../methods/catalogue.js";

const path = scratchFolder();
const SHAPE = [6, 5, 4];
const S0 = 800;
const VOXEL = [2, 2, 1];
const [AXIAL, RADIAL] = [1.7e-3, 0.2e-3];
const fibreAt = (x) => [Math.cos(0.4 * x), Math.sin(0.4 * x), 0];

/** The closed form of one fibre's signal, which no code of the library computes. */
function trueSignal(scheme, x) {
  return Array.from(scheme.bValues, (b, i) => {
    const cosine = scheme.direction(i).reduce((sum, g, k) => sum + g * fibreAt(x)[k], 0);
    return S0 * Math.exp(-b * (RADIAL + (AXIAL - RADIAL) * cosine ** 2));
  });
}

function scanOn(scheme) {
  const volume = ax.Volume.zeros({ shape: [...SHAPE, scheme.length] });
  const signals = Array.from({ length: SHAPE[0] }, (_, x) => trueSignal(scheme, x));
  const filled = volume.map((_, i) => signals[i % SHAPE[0]][Math.floor(i / volume.voxelCount)]);
  return new ax.Dwi(filled, scheme);
}

/** A Fibonacci spiral over a hemisphere, whose points stand for equal areas. */
function equalAreaAxes(count) {
  return Array.from({ length: count }, (_, i) => {
    const z = (i + 0.5) / count;
    const azimuth = i * Math.PI * (3 - Math.sqrt(5));
    return [Math.sqrt(1 - z * z) * Math.cos(azimuth), Math.sqrt(1 - z * z) * Math.sin(azimuth), z];
  });
}

function gridScheme() {
  const steps = [-3, -2, -1, 0, 1, 2, 3];
  const points = steps
    .flatMap((x) => steps.flatMap((y) => steps.map((z) => [x, y, z])))
    .filter((point) => Math.hypot(...point) <= 3);
  return new ax.AcquisitionScheme(
    points.map((point) => 400 * Math.hypot(...point) ** 2),
    points.map((point) => point.map((part) => part / (Math.hypot(...point) || 1))),
  );
}

const shell = (bValue, count) => ({ bValue, count });
const dwi = scanOn(ax.simulateScheme([shell(0, 2), shell(1000, 30), shell(2000, 45)]));
const gridScan = scanOn(gridScheme());
const other = ax.simulateScheme([shell(0, 1), shell(2000, 17)]);
const mask = dwi.frame(0).map((_, i) => Number(i % SHAPE[0] > 0), { name: "mask" });
const response = (axialDiffusivity, radialDiffusivity) =>
  ax.tensorResponse(dwi.scheme, { axialDiffusivity, radialDiffusivity, s0: S0 });
const whiteMatter = response(AXIAL, RADIAL);
const options = { mask, ...QUIET };
const { zeppelin } = ax.compartments;

/**
 * `error` bounds a prediction's error on another scheme, as a share of S0. A deconvolution cannot hold a fibre
 * that has no spread, so its bound is wide, and its forward model is held to a closed form further down.
 */
const CASES = {
  adc: { fit: () => ax.fitAdc(dwi, options), cites: "Le Bihan", error: 0.5 },
  dti: { fit: () => ax.fitDti(dwi, options), cites: "Basser", error: 1e-4 },
  dki: { fit: () => ax.fitDki(dwi, options), cites: "Tabesh", error: 1e-4 },
  gqi: { fit: () => ax.fitGqi(dwi, options), cites: "Yeh" },
  dsi: { fit: () => ax.fitDsi(gridScan, options), cites: "Wedeen", scan: gridScan },
  rumba: {
    fit: () => ax.fitRumba(dwi, { ...options, totalVariation: false }),
    cites: "Canales",
    error: 0.04,
  },
  csd: {
    fit: () => ax.fitCsd(dwi, { ...options, responses: { whiteMatter } }),
    cites: "Tournier",
    error: 0.04,
  },
  "csd of two tissues": {
    fit: () => ax.fitCsd(dwi, { ...options, responses: { whiteMatter, csf: response(3e-3) } }),
    cites: "Jeurissen",
    error: 0.1,
  },
  "a model": {
    fit: () => new ax.MultiCompartmentModel(zeppelin()).fit(dwi, options),
    error: 1e-3,
  },
  "a ready model": {
    fit: () => ax.models.freeWater().fit(dwi, options),
    cites: "Pasternak",
    error: 1e-2,
  },
  "a harmonics model": {
    fit: () =>
      new ax.MultiCompartmentSphericalHarmonicsModel(zeppelin())
        .withFixed({ parallel: AXIAL, perpendicular: RADIAL })
        .fit(dwi, options),
    cites: "Tournier",
    error: 0.06,
  },
};

test("each declared method has a case here", () => {
  expect(Object.keys(CASES)).toEqual(expect.arrayContaining(METHODS.map(({ name }) => name)));
});

describe.each(Object.entries(CASES))("the fit of %s", (name, { scan = dwi, cites, error }) => {
  let fit;
  beforeAll(async () => {
    fit = await CASES[name].fit();
  });

  test("is a Fit, whose status counts its voxels", () => {
    expect(fit).toBeInstanceOf(ax.Fit);
    expect(fit.statusCounts.outside).toBe(20);
    expect(fit.canPredict).toBe(error !== undefined);
    expect(Object.keys(fit.at(...VOXEL)).length).toBeGreaterThan(0);
  });

  test("gives the same maps through the pool as through its getters", async () => {
    const awaited = await (await CASES[name].fit()).computeMaps(undefined, { threads: 2 });
    expect(Object.keys(awaited)).toEqual(Object.keys(fit.maps));
    for (const [key, map] of Object.entries(awaited))
      expect([key, sameBytes(map.data, fit.maps[key].data)]).toEqual([key, true]);
  });

  test("predicts the true signal on another scheme, or says that it cannot", async () => {
    if (error === undefined) {
      await expectRefusal(() => fit.predict(), "no-forward-model", /cannot predict/);
      await expectRefusal(() => fit.residuals(scan), "no-forward-model");
      await expectRefusal(() => fit.rmse(scan), "no-forward-model");
      return;
    }
    const predicted = await fit.predict({ scheme: other });
    expect(predicted.scheme).toBe(other);
    expectClose(predicted.series(...VOXEL), trueSignal(other, VOXEL[0]), error * S0);
    expect(predicted.series(0, 0, 0).every((value) => value === 0)).toBe(true);
    expect(sameBytes((await fit.predict(other)).data, predicted.data)).toBe(true);

    const part = mask.map((_, i) => Number(i % SHAPE[0] === 3));
    const inPart = await fit.predict({ scheme: other, mask: part });
    expect([inPart.get(...VOXEL), inPart.get(3, 2, 1)]).toEqual([0, predicted.get(3, 2, 1)]);

    const heldBack = scanOn(other);
    const expected = heldBack
      .series(...VOXEL)
      .map((value, i) => value - predicted.get(...VOXEL, i));
    expectClose((await fit.residuals(heldBack)).series(...VOXEL), expected, 1e-3);
    const rmse = Math.hypot(...expected) / Math.sqrt(expected.length);
    expect((await fit.rmse(heldBack)).get(...VOXEL)).toBeCloseTo(rmse, 3);
  });

  test("is saved and read back whole", async () => {
    await ax.writeFit(fit, path(name));
    const read = await ax.readFit(path(name));
    expect(read.constructor).toBe(fit.constructor);
    for (const member of ["settings", "doubts", "statusCounts", "mapNames"])
      expect(read[member]).toEqual(fit[member]);
    expect([read.methodsText(), String(read)]).toEqual([fit.methodsText(), String(fit)]);
    for (const [key, map] of Object.entries(fit.maps)) {
      const { data, name: title, unit, kind, constructor } = read.maps[key];
      expect([title, unit, kind, constructor]).toEqual([
        map.name,
        map.unit,
        map.kind,
        map.constructor,
      ]);
      // Directions are made unit vectors again on reading, which may move the last bit of what follows from them.
      const scale = map.data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
      expect(largestDifference(data, map.data)).toBeLessThanOrEqual(1e-6 * scale);
    }
    if (fit.canPredict)
      expectClose((await read.predict(other)).data, (await fit.predict(other)).data, 1e-3);
    expect((await drawn(ax.viewFit(read, { dwi: scan }))).text).toContain("Measured");
  });

  test("is drawn with its voxel's signal", async () => {
    const { text } = await drawn(ax.viewFit(fit, { voxel: VOXEL }));
    expect(text).toContain("at voxel (2, 2, 1)");
    expect(text.includes("Residuals")).toBe(fit.canPredict);
  });

  test("describes itself, and lists exactly the papers that it cites", () => {
    const [paragraph, list = ""] = fit.methodsText().split("\n\n");
    expect(paragraph).toMatch(/covered 100 voxels .* computed in axonlab \d.*\.$/);
    expect(paragraph).not.toMatch(/undefined|NaN|\[object/);
    const cited = [...new Set(paragraph.match(/[A-Z][\p{L} -]*? et al\. \d{4}/gu))];
    const listed = list.split("\n").filter(Boolean);
    expect(listed).toHaveLength(cited.length);
    expect(cites === undefined || list.includes(cites)).toBe(true);
  });
});

test("s0 replaces a fit's own, but CSD has none", async () => {
  for (const name of ["dti", "rumba", "a model"]) {
    const attenuations = await (await CASES[name].fit()).predict({ scheme: other, s0: 1 });
    const truth = trueSignal(other, VOXEL[0]).map((value) => value / S0);
    expectClose(attenuations.series(...VOXEL), truth, CASES[name].error);
  }
  const csd = await CASES.csd.fit();
  await expectRefusal(() => csd.predict({ s0: 1 }), "invalid-option", /no s0/);
  await expectRefusal(() => csd.predict(dwi), "invalid-argument", /must be a AcquisitionScheme/);
});

test.each(["rumba", "csd of two tissues"])(
  "%s predicts the sum of its own fibres and fluids",
  async (name) => {
    const fit = await CASES[name].fit();
    const axes = fit.odf.sphere?.axes ?? equalAreaAxes(20_000);
    const shares = fit.odf.sphere
      ? fit.odf.series(...VOXEL)
      : fit.odf.amplitudes(...VOXEL, axes).map((density) => (4 * Math.PI * density) / axes.length);
    const [grey, csf] = [fit.fractions.greyMatter, fit.fractions.csf].map(
      (map) => map?.get(...VOXEL) ?? 0,
    );
    const expected = Array.from(other.bValues, (b, i) => {
      const fibres = axes.reduce((sum, axis, k) => {
        const cosine = other.direction(i).reduce((total, g, j) => total + g * axis[j], 0);
        return sum + shares[k] * Math.exp(-b * (RADIAL + (AXIAL - RADIAL) * cosine ** 2));
      }, 0);
      const fluids = grey * Math.exp(-b * 0.8e-3) + csf * Math.exp(-b * 3e-3);
      return (fit.s0?.get(...VOXEL) ?? S0) * (fibres + fluids);
    });
    // A sum over vertices only approximates the integral of harmonics.
    const tolerance = (fit.odf.sphere ? 1e-5 : 1e-3) * S0;
    expectClose((await fit.predict(other)).series(...VOXEL), expected, tolerance);
  },
);

test("RUMBA-SD's residuals on a noisy scan are the noise", async () => {
  const phantom = await ax.simulatePhantom({ shape: [12, 12, 8] });
  const fit = await ax.fitRumba(phantom.dwi, { mask: phantom.mask, ...QUIET });
  const rmse = (await fit.rmse(phantom.dwi)).data.filter((value) => value > 0);
  const sigma = 1000 / 30;
  expect(medianOf(rmse) / sigma).toBeGreaterThan(0.8);
  expect(medianOf(rmse) / sigma).toBeLessThan(1.25);
});

test("CSD of one shell has residuals on that shell alone, and refuses a shell without a response", async () => {
  const fit = await CASES.csd.fit();
  expect([...new Set((await fit.residuals(dwi)).scheme.bValues)]).toEqual([2000]);
  const unknown = ax.simulateScheme([shell(3000, 6)]);
  await expectRefusal(() => fit.predict(unknown), "response-mismatch", /b = 3000/);
});

test("the settings are those that had a say, with what the method chose", async () => {
  expect((await CASES.dti.fit()).settings).toEqual({ method: "wls" });
  const { settings } = await CASES["csd of two tissues"].fit();
  expect(settings).toMatchObject({ tissues: 2, order: 8, responses: "given" });
  expect(Object.keys(settings)).not.toContain("negativityWeight");
  const text = (await ax.models.ballAndSticks().fit(dwi, options)).methodsText();
  expect(text).toMatch(/diffusivity \(from 0.0001 to 0.003 mm²\/s\).*solver = brute2fine/);
  expect(text).not.toContain("maxGenerations");
});

test("a large map is computed with progress, stops on an interrupt, and is then kept", async () => {
  const fit = await CASES.gqi.fit();
  await expect(fit.computeMaps(["odf"], { signal: AbortSignal.abort() })).rejects.toThrow(/abort/i);
  const labels = new Set();
  const { odf } = await fit.computeMaps(["odf"], { onProgress: ({ label }) => labels.add(label) });
  expect([...labels]).toEqual(["Computing odf"]);
  expect(fit.odf).toBe(odf);
  await expectRefusal(() => fit.computeMaps(["fod"]), "invalid-option", /one of: peak1/);
  await expectRefusal(() => fit.computeMaps("odf"), "invalid-argument", /list of names/);
});

test("a model's peaks, diagnostics and standard errors can be awaited", async () => {
  const fit = await CASES["a model"].fit();
  const { r2, parallel_se } = await fit.computeMaps(["r2", "parallel_se"], QUIET);
  expect(r2).toBe(fit.r2);
  expect(sameBytes(parallel_se.data, (await fit.standardErrors(QUIET)).parallel.data)).toBe(true);
  const [{ direction }] = (await fit.findPeaks()).at(...VOXEL);
  expectClose(direction.map(Math.abs), fibreAt(VOXEL[0]), 1e-3);
  expect(await fit.findPeaks()).toBe(fit.peaks);
});

test("a misspelt option is named with the nearest one, once", async () => {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  await ax.fitCsd(dwi, { mask, responses: { whiteMatter }, max_peak: 2, onWarning });
  await ax.models.ivim().fit(dwi, { mask, solvr: "mix", onWarning });
  expect(warnings.filter((message) => message.includes("no option"))).toEqual([
    "fitCsd has no option max_peak, which is ignored. Did you mean maxPeaks?",
    "fit has no option solvr, which is ignored. Did you mean solver?",
  ]);
});

describe("a saved fit of a method", () => {
  const edit = (folder, change) => {
    const manifest = JSON.parse(readFileSync(`${folder}/fit.json`, "utf8"));
    change(manifest);
    writeFileSync(`${folder}/fit.json`, JSON.stringify(manifest));
  };

  test("of GQI keeps no signal from outside the mask", async () => {
    await ax.writeFit(await CASES.gqi.fit(), path("masked"));
    const signal = await ax.readVolume(path("masked", "signal.nii.gz"));
    expect([signal.get(0, 0, 0), signal.get(...VOXEL)]).toEqual([0, S0]);
  });

  test("of CSD keeps the estimated responses and their voxels", async () => {
    const phantom = await ax.simulatePhantom({ shape: [20, 20, 12] });
    const fit = await ax.fitCsd(phantom.dwi, { mask: phantom.mask, tissues: 1, ...QUIET });
    await ax.writeFit(fit, path("estimated"));
    const { responses } = await ax.readFit(path("estimated"));
    expect(responses.whiteMatter).toEqual(fit.responses.whiteMatter);
    expect(sameBytes(responses.voxels.data, fit.responses.voxels.data)).toBe(true);
  });

  test("goes to memory and back, as a Map or as Files", async () => {
    const fit = await CASES.rumba.fit();
    for (const to of [new Map(), []]) {
      await ax.writeFit(fit, { name: "rumba", to });
      const { odf } = await ax.readFit(to);
      expect([odf.sphere.length, sameBytes(odf.data, fit.odf.data)]).toEqual([724, true]);
    }
    expect(existsSync("rumba")).toBe(false);
  });

  test("replaces one of another method, and leaves none of its files", async () => {
    await ax.writeFit(await CASES.csd.fit(), path("replaced"));
    expect(existsSync(path("replaced", "fod.json"))).toBe(true);
    await ax.writeFit(await CASES.adc.fit(), path("replaced"));
    expect(readdirSync(path("replaced")).sort().join()).toBe(
      "adc.nii.gz,fit.json,s0.nii.gz,status.nii.gz",
    );
  });

  test.each([
    [(manifest) => (manifest.method.name = "qball"), "unsupported-version", /"qball".*Update/],
    [(manifest) => delete manifest.maps.fa, "corrupt-file", /map of fa is missing/],
    [(manifest) => (manifest.maps.tensor = "fa.nii.gz"), "corrupt-file", /number of frames/],
    [(manifest) => delete manifest.method.frames.md, "corrupt-file", /lacks its map md/],
    [(manifest) => delete manifest.method, "corrupt-file", /does not describe a fit/],
  ])("names damage %#", async (change, code, message) => {
    const folder = path(`damaged-${message.source.length}`);
    await ax.writeFit(await CASES.dti.fit(), folder);
    edit(folder, change);
    await expectRefusal(() => ax.readFit(folder), code, message);
  });
});
