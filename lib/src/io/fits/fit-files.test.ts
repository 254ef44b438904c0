import { expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import {
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  scratchFolder,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const scheme = ax.simulateScheme(undefined, {
  pulseDuration: 0.01,
  pulseSeparation: 0.03,
  echoTime: 0.07,
});
const { dwi, mask } = await ax.simulatePhantom({ shape: [8, 8, 5], scheme });
const options = { mask, ...QUIET };
const means = await ax.models.smt().fit(dwi, options);
const gains = Float32Array.of(1, NaN);
const custom = ax.defineCompartment({
  name: "mine",
  parameters: { D: { min: 0, max: 3e-3 }, d: { min: 0, max: 1e-3 } },
  attenuation: ({ b, cosine }, { D, d }) => gains[0] * Math.exp(-b * (d + D * cosine ** 2)),
  uses: { gains },
});
const FITS = {
  noddi: await ax.models.noddi().fit(dwi, { ...options, likelihood: "rician", sigma: 30 }),
  means,
  bundles: await means.parametricFodModel({ distribution: "bingham" }).fit(dwi, options),
  harmonics: await means.harmonicsModel().fit(dwi, options),
  custom: await new ax.MultiCompartmentModel(custom).fit(dwi, options),
};
for (const [name, fit] of Object.entries(FITS)) await ax.writeFit(fit, path(name));

test.each(Object.keys(FITS))("a fit of %s comes back whole", async (name) => {
  const [fit, loaded] = [FITS[name], await ax.readFit(path(name), { trustCode: true })];
  expect(loaded.constructor).toBe(fit.constructor);
  expect([String(loaded), String(loaded.model), String(loaded.scheme), loaded.settings]).toEqual([
    String(fit),
    String(fit.model),
    String(fit.scheme),
    fit.settings,
  ]);
  for (const [key, map] of Object.entries(fit.maps))
    expect([key, loaded.maps[key].unit, sameBytes(loaded.maps[key].data, map.data)]).toEqual([
      key,
      map.unit,
      true,
    ]);
  expect(sameBytes(loaded.bic.data, fit.bic.data)).toBe(true);
});

test("another process predicts the same", async () => {
  const code = `import * as ax from ${JSON.stringify(pathToFileURL(resolve("lib/dist/index.js")))};
    for (const folder of process.argv.slice(1))
      await ax.writeVolume(await (await ax.readFit(folder, { trustCode: true })).predict(), folder + ".nii");`;
  execFileSync(process.execPath, [
    "--input-type=module",
    "-e",
    code,
    ...Object.keys(FITS).map((name) => path(name)),
  ]);
  for (const [name, fit] of Object.entries(FITS))
    expectClose((await ax.readVolume(path(`${name}.nii`))).data, (await fit.predict()).data, 1e-3);
});

test("code in a folder does not run unless it is trusted, and survives being saved again", async () => {
  const loaded = await ax.readFit(path("custom"));
  expect(sameBytes(loaded.maps.D.data, FITS.custom.maps.D.data)).toBe(true);
  for (const action of [
    () => loaded.predict(),
    () => loaded.standardErrors(),
    () => loaded.model.fit(dwi),
  ])
    await expectRefusal(action, "untrusted-code", /trustCode/);
  await ax.writePng(loaded, path("custom.png"));
  await ax.writeFit(loaded, path("again"));
  expectClose(
    (await (await ax.readFit(path("again"), { trustCode: true })).predict()).data,
    (await FITS.custom.predict()).data,
    1e-3,
  );
});

test("a fit replaces an earlier one, and leaves other files alone", async () => {
  cpSync(path("noddi"), path("reused"), { recursive: true });
  writeFileSync(path("reused", "notes.txt"), "mine");
  await ax.writeFit(means, path("reused"));
  expect(readdirSync(path("reused")).sort()).toEqual(
    [...readdirSync(path("means")), "notes.txt"].sort(),
  );
  mkdirSync(path("other"));
  writeFileSync(path("other", "ndi.nii.gz"), "mine");
  await expectRefusal(
    () => ax.writeFit(means, path("other")),
    "file-exists",
    /not the folder of a fit/,
  );
});

test("a fit saved in version 1 opens, and predicts what its model's equation gives", async () => {
  const fit = await ax.readFit("lib/test-support/fit-v1");
  expect(fit.at(1, 0, 0).ndi).toBeCloseTo(0.7, 3);
  const truth = { ndi: 0.7, odi: 0.1, fiso: 0.2, direction: [0, 0.6, 0.8], parallel: 2e-3 };
  expectClose(
    (await fit.predict({ s0: 1 })).series(1, 0, 0),
    ax.models.noddi().simulate(fit.scheme, truth),
    1e-4,
  );
});

test("a fit that the first release saved opens whole", async () => {
  const fit = await ax.readFit("lib/test-support/stored-v1/fit");
  const truth = { ndi: 0.7, odi: 0.2, fiso: 0.1, direction: [0, 0.6, 0.8], parallel: 2e-3 };
  expectClose([...fit.maps.ndi.data, ...fit.s0.series(1, 0, 0)], [0.4, 0.7, 100, 100], 1e-3);
  expectClose([...fit.sigma.data, ...fit.noise.floor.data], [0.05, 0.05, 0.05, 0.05], 1e-6);
  expect([fit.doubts, fit.settings.likelihood]).toEqual([[], "rician"]);
  const signal = ax.models.noddi().simulate(fit.scheme, truth);
  expectClose(
    (await fit.predict()).series(1, 0, 0),
    signal.map((value) => 100 * value),
    0.01,
  );
  expect((await fit.standardErrors()).ndi.data[1]).toBeGreaterThan(0);
});

test("a fit keeps its doubts, its noise, its maps of bounds and its use of the library", async () => {
  const viaLibrary = ax.defineCompartment({
    name: "mine",
    parameters: { d: { min: 0, max: 3e-3 } },
    isotropic: true,
    attenuation: ({ b }, { d }) => Math.exp(-b * d) * ax.FitStatus.ok,
    uses: { ax },
  });
  const model = new ax.MultiCompartmentModel(viaLibrary).withBounds({
    d: [mask.map(() => 2.9e-3), 3e-3],
  });
  const fit = await model.fit(dwi, options);
  await ax.writeFit(fit, path("doubted"));
  const loaded = await ax.readFit(path("doubted"), { trustCode: true });
  expect(loaded.doubts).toEqual([expect.stringMatching(/d is at its lower bound/)]);
  expect([String(loaded), loaded.shareAtBound]).toEqual([String(fit), fit.shareAtBound]);
  expect(sameBytes(loaded.noise.scatter.data, fit.noise.scatter.data)).toBe(true);
  expectClose((await loaded.predict()).data, (await fit.predict()).data, 0);
});

const edit = (change) => (folder) => {
  const manifest = JSON.parse(readFileSync(`${folder}/fit.json`, "utf8"));
  change(manifest);
  writeFileSync(`${folder}/fit.json`, JSON.stringify(manifest));
};
test.each([
  [edit((manifest) => (manifest.version = 99)), "unsupported-version", /version 99/],
  [
    edit((manifest) => (manifest.maps.$s0 = "../noddi/fit-s0.nii.gz")),
    "corrupt-file",
    /not the name of a map/,
  ],
  [edit((manifest) => delete manifest.maps["tissue.axis"]), "corrupt-file", /direction is missing/],
  [edit((manifest) => delete manifest.model.root), "corrupt-file", /does not describe a fit/],
  [
    (folder) => writeFileSync(`${folder}/fit.json`, "{}"),
    "unknown-format",
    /not that of a saved fit/,
  ],
  [(folder) => rmSync(`${folder}/odi.nii.gz`), "file-not-found", /odi.nii.gz/],
  [
    (folder) => ax.writeVolume(ax.Volume.zeros({ shape: [2, 2, 2] }), `${folder}/odi.nii.gz`),
    "grid-mismatch",
    /odi.nii.gz/,
  ],
])("damage %# is named", async (damage, code, message) => {
  cpSync(path("noddi"), path("damaged"), { recursive: true });
  await damage(path("damaged"));
  await expectRefusal(() => ax.readFit(path("damaged")), code, message);
});

test("a manifest whose keys a tool has sorted predicts the same", async () => {
  const { cylinder, ball } = ax.compartments;
  const model = new ax.MultiCompartmentModel({ pore: cylinder(), free: ball() });
  const timed = ax.simulateScheme().withTimings({ pulseDuration: 0.01, pulseSeparation: 0.03 });
  const fit = await model.fit((await ax.simulatePhantom({ shape: [4, 4, 3], scheme: timed })).dwi, {
    onWarning() {},
  });
  await ax.writeFit(fit, path("sorted"));
  const sorted = (_, value) =>
    value?.constructor?.name === "Object"
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a.localeCompare(b)))
      : value;
  const file = path("sorted", "fit.json");
  writeFileSync(file, JSON.stringify(JSON.parse(readFileSync(file, "utf8")), sorted));
  expect([...(await (await ax.readFit(path("sorted"))).predict()).data]).toEqual([
    ...(await fit.predict()).data,
  ]);
});
