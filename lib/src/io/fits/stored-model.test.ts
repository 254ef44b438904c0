import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import { rowOf, scanOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, exchange, relaxing, stick, tensor } = ax.compartments;
const scheme = shellScheme(2, [700, 2000], 12, {
  pulseDuration: 0.01,
  pulseSeparation: 0.03,
  echoTime: 0.07,
});
const plain = new ax.MultiCompartmentModel({ axons: stick(), rest: ball() });
const truth = { "axons.fraction": 0.6, "axons.parallel": 2e-3, "axons.axis": [0, 0, 1] };
const dwi = scanOf(plain, scheme, [{ ...truth, "rest.diffusivity": 8e-4 }]);
const OPTIONS = { sigma: 2, threads: 1, ...QUIET };

async function saved(model) {
  const fit = await model.fit(dwi, OPTIONS);
  const files = new Map();
  await ax.writeFit(fit, { name: "fit", to: files });
  const manifest = [...files].find(([name]) => name.endsWith("fit.json"))[1];
  return { fit, files, version: JSON.parse(new TextDecoder().decode(manifest)).version };
}

test.each([
  [
    "nothing new",
    1,
    () => plain.withBounds({ "rest.diffusivity": [1e-4, 3e-3] }, { scale: "linear" }),
  ],
  [
    "a log scale",
    3,
    () => plain.withBounds({ "rest.diffusivity": [1e-4, 3e-3] }, { scale: "log" }),
  ],
  ["a prior", 3, () => plain.withPrior("axons.fraction", { mean: rowOf([0.5]), sd: 0.1 })],
  ["relaxation", 3, () => new ax.MultiCompartmentModel(relaxing(stick())).withFixed({ t2: 0.08 })],
  ["a tensor", 3, () => new ax.MultiCompartmentModel(tensor())],
  ["exchange", 3, () => new ax.MultiCompartmentModel(exchange({ a: stick(), b: ball() }))],
])("a model with %s is saved as version %i, and read as it was", async (_, expected, modelOf) => {
  const { fit, files, version } = await saved(modelOf());
  expect(version).toBe(expected);
  const read = await ax.readFit(files);
  expect(String(read.model)).toBe(String(fit.model));
  expect((await read.model.fit(dwi, OPTIONS)).at(0, 0, 0)).toEqual(fit.at(0, 0, 0));
});

test("links and priors from a file run only if trusted, yet the fit's maps and signal open", async () => {
  // The console is the one thing outside itself by which a function can show that it ran.
  const { count } = console;
  let calls = 0;
  console.count = () => calls++;
  try {
    const model = plain
      .withLink(
        "rest.diffusivity",
        (p) => (console.count("ran"), p["axons.parallel"] * p["rest.fraction"]),
      )
      .withPrior("axons.fraction", (f) => (console.count("ran"), -f));
    const { fit, files, version } = await saved(model);
    expect([version, calls > 0]).toEqual([3, true]);
    calls = 0;
    const read = await ax.readFit(files);
    expect(read.at(0, 0, 0)).toEqual(fit.at(0, 0, 0));
    expect(read.methodsText()).toBe(fit.methodsText());
    expectClose((await read.predict()).data, (await fit.predict()).data, 0);
    await ax.writeFit(read, { name: "again", to: new Map() });
    const unlinked = read.model.withFree("rest.diffusivity");
    for (const action of [
      () => read.standardErrors(),
      () => read.model.simulate(scheme, truth),
      () => read.model.fit(dwi, OPTIONS),
      () => unlinked.fitVoxel(scheme, dwi.series(0, 0, 0), OPTIONS),
    ])
      await expectRefusal(action, "untrusted-code");
    expect(calls).toBe(0);

    const trusted = await ax.readFit(files, { trustCode: true });
    expect((await trusted.model.fit(dwi, OPTIONS)).at(0, 0, 0)).toEqual(fit.at(0, 0, 0));
  } finally {
    console.count = count;
  }
});
