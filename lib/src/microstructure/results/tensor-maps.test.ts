import { expect, test } from "@jest/globals";
import { expectClose, scratchFolder } from "../../../test-support/helpers.js";
import { fitHeard, scanOf } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, tensor } = ax.compartments;
const path = scratchFolder();
const SCHEME = ax.simulateScheme();
const EIGENVALUES = { lambda1: 1.5e-3, lambda2: 0.6e-3, lambda3: 0.3e-3 };
/** √(3/2·Σ(λ − mean)²/Σλ²) of those. */
const FA = Math.sqrt((1.5 * (0.7 ** 2 + 0.2 ** 2 + 0.5 ** 2)) / (1.5 ** 2 + 0.6 ** 2 + 0.3 ** 2));

test("a fit of free water has the tissue's FA and MD, and so has its saved copy", async () => {
  const model = ax.models.freeWater({ tensor: "full" });
  const truth = { ...EIGENVALUES, fiso: 0.3, direction: [0, 0, 1], secondDirection: [1, 0, 0] };
  const fit = await model.fit(scanOf(model, SCHEME, [truth]));
  await ax.writeFit(fit, path("saved"));
  for (const each of [fit, await ax.readFit(path("saved"))]) {
    const { fa, md } = each.at(0, 0, 0);
    expectClose([fa, 1000 * md], [FA, 0.8], 1e-4);
    expect(each.maps.md.unit).toBe("mm²/s");
    expect(each.methodsText()).toContain("Hoy et al. 2014");
  }
});

test("of several tensors, each has its maps under its path", async () => {
  const heldAs = (part, values) =>
    Object.fromEntries(
      Object.entries({ ...values, axis: [0, 0, 1], secondAxis: [1, 0, 0] }).map(([name, value]) => [
        `${part}.${name}`,
        value,
      ]),
    );
  const model = new ax.MultiCompartmentModel({ long: tensor(), round: tensor() }).withFixed({
    ...heldAs("long", EIGENVALUES),
    ...heldAs("round", { lambda1: 2e-3, lambda2: 2e-3, lambda3: 2e-3 }),
  });
  const [fit] = await fitHeard(model, scanOf(model, SCHEME, [{ "long.fraction": 0.6 }]));
  const found = fit.at(0, 0, 0);
  expectClose([found["long.fa"], found["round.fa"], 1000 * found["round.md"]], [FA, 0, 2], 1e-6);
  expect(fit.mapNames).not.toContain("fa");
});

test("a parameter that is called md keeps its map", async () => {
  const model = new ax.MultiCompartmentModel({ free: ball(), tissue: tensor() })
    .withFixed({ "free.diffusivity": 3e-3 })
    .withNames({ md: "free.diffusivity" });
  const [fit] = await fitHeard(
    model,
    scanOf(ax.models.ivim(), SCHEME, [
      { perfusion: 0, diffusivity: 1e-3, pseudoDiffusivity: 0.01 },
    ]),
  );
  expect(fit.at(0, 0, 0).md).toBeCloseTo(3e-3, 8);
});
