// Each way of evaluating a term gives the signal that `simulate` does, which shares no table, series or compiled
// code with it, and a Jacobian that the signal's own differences confirm.
import { describe, expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../../test-support/helpers.js";
import { fitHeard, scanOf, shellScheme, unit } from "../../../test-support/models.js";
import { WAVEFORMS, waveformScheme } from "../../../test-support/waveforms.js";
import { RandomStream } from "../../core/random.js";
import * as ax from "../../index.js";
import { finishSteps } from "../../optim/run-steps.js";
import { Workspace } from "../../parallel/workspace.js";
import { samplingOf } from "../fit/observations.js";
import { planModel } from "../model/plan.js";
import { freeParametersOf, nameOf } from "../model/spec.js";
import { Evaluator } from "./evaluator.js";
import { planEvaluation } from "./plan-evaluation.js";

const { averagedZeppelin, ball, bingham, bundle, cappedCylinder, cylinder, exchange, gamma } =
  ax.compartments;
const { relaxing, sphere, stick, temporalZeppelin, tensor, watson, zeppelin } = ax.compartments;

const TIMINGS = { pulseDuration: 0.008, pulseSeparation: 0.03 };
const SHELLED = shellScheme(3, [1000, 2500], 30, TIMINGS);
const withEach = (scheme, f) => Array.from(scheme.bValues, (_, i) => f(i));
const ECHOES = SHELLED.withTimings({ echoTime: withEach(SHELLED, (i) => [0.06, 0.11][i % 2]) });
const SHAPED = SHELLED.withEncoding({ bDelta: withEach(SHELLED, (i) => [1, -0.5, 0][i % 3]) });
/** Every measurement has its own strength, as in AxCaliber's scans. The second is a b0 with weight but no direction. */
const UNSHELLED = new ax.AcquisitionScheme(
  withEach(SHELLED, (i) => [0, 40, 0][i] ?? 100 * 1.09 ** i),
  SHELLED.directions,
  { pulseDuration: 0.006, pulseSeparation: withEach(SHELLED, (i) => [0.012, 0.04][i % 2]) },
);
const WAVY = waveformScheme(Object.values(WAVEFORMS), [2500], 3).withTimings({ echoTime: 0.08 });

const D = { min: 1e-4, max: 3e-3, unit: "mm²/s" };
const K = { min: 0, max: 3 };
const kurtosis = ax.defineCompartment({
  name: "kurtosis",
  parameters: { da: D, dr: D, ka: K, kr: K, km: K },
  attenuation: ({ b, cosine }, { da, dr, ka, kr, km }) => {
    const c = cosine ** 2;
    const k = ka * c * c + 2 * km * c * (1 - c) + kr * (1 - c) ** 2;
    return Math.exp(-b * (dr + (da - dr) * c) + (b * b * ((da + 2 * dr) / 3) ** 2 * k) / 6);
  },
});
const guarded = ax.defineCompartment({
  name: "guarded",
  parameters: { da: D, dr: D, alpha: { min: 0.5, max: 1 } },
  attenuation: ({ b, cosine }, { da, dr, alpha }) => {
    try {
      return Math.exp(-((b * (dr + (da - dr) * cosine ** 2)) ** alpha));
    } catch {
      return 0;
    }
  },
});
const skewed = ax.defineCompartment({
  name: "skewed",
  symmetry: "none",
  parameters: { d: D, skew: { min: 0, max: 0.4 } },
  attenuation: ({ bTensor: [x, y, z] }, { d, skew }) =>
    Math.exp(-d * (z[2] + 0.5 * x[0] + 0.3 * y[1] + (skew * (x[2] + y[2])) / 2)),
});
const triple = ax.defineCompartment({
  name: "triple",
  isotropic: true,
  parameters: { fast: D, slow: D, share: { min: 0, max: 1 } },
  attenuation: ({ b }, { fast, slow, share }) =>
    share * Math.exp(-b * fast) + (1 - share) * Math.exp(-b * slow),
});

const signalModel = (parts) => new ax.MultiCompartmentModel(parts);
const meanModel = (parts) => new ax.MultiCompartmentSphericalMeanModel(parts);
const across = (model) => model.withFixed({ axis: unit([1, 2, 2]) });
const NEXI = exchange({ intra: stick(), extra: ball() });

function routeOf({ series, direct }, index) {
  if (direct[index]) return direct[index].isOpaque ? "direct, opaque" : "direct";
  if (series[index].compiled) return "series, compiled";
  return series[index].compartmentCells ? "series, table" : "series";
}

describe.each([
  ["five parameters that overflow", signalModel({ k: kurtosis, free: ball() }), SHELLED, "direct"],
  ["the same, dispersed", signalModel(watson(kurtosis)), SHELLED, "series, compiled"],
  [
    "three parameters, fanned",
    signalModel(bingham({ t: temporalZeppelin(), s: stick() })),
    SHELLED,
    "series, compiled",
  ],
  [
    "three isotropic parameters",
    signalModel({ t: triple, s: stick() }),
    SHELLED,
    "series, compiled",
  ],
  ["NODDI's outside, all free", signalModel(averagedZeppelin()), UNSHELLED, "direct"],
  ["code that cannot be compiled", signalModel(guarded), UNSHELLED, "direct, opaque"],
  ["the same, dispersed", signalModel(watson(guarded)), SHELLED, "series"],
  ["a tensor", signalModel({ t: tensor(), free: ball() }), SHAPED, "direct"],
  ["a tensor on a known axis", across(signalModel(tensor())), UNSHELLED, "direct"],
  ["no symmetry at all", signalModel(skewed), SHAPED, "direct"],
  ["the mean of a tensor", meanModel(tensor()), SHELLED, "direct"],
  ["the mean of no symmetry", meanModel({ s: skewed, t: triple }), SHELLED, "series, table"],
  ["exchange", signalModel(NEXI), UNSHELLED, "direct"],
  ["the mean of exchange", meanModel({ n: NEXI, soma: sphere() }), SHELLED, "direct"],
  [
    "exchange with cells",
    signalModel(exchange({ cells: sphere(), extra: ball() })),
    UNSHELLED,
    "direct",
  ],
  [
    "relaxation of a series",
    signalModel({ a: relaxing(watson({ s: relaxing(stick()), z: zeppelin() })), b: ball() }),
    ECHOES,
    "series, table",
  ],
  [
    "relaxation of a direct term",
    signalModel({ a: relaxing(tensor()), b: relaxing(ball()) }),
    ECHOES,
    "direct",
  ],
  [
    "pores without shells",
    signalModel(bundle({ a: cylinder(), b: cappedCylinder() })),
    UNSHELLED,
    "direct",
  ],
  [
    "pores under waveforms",
    signalModel(bundle({ a: cylinder(), b: cappedCylinder(), c: zeppelin() })),
    WAVY,
    "direct",
  ],
  ["many radii under waveforms", signalModel(gamma(cylinder())), WAVY, "direct"],
  ["many spheres under waveforms", signalModel(relaxing(gamma(sphere()))), WAVY, "series, table"],
  ["many radii without shells", signalModel(gamma(cylinder())), UNSHELLED, "direct"],
  [
    "many radii with fringes",
    across(signalModel(gamma(cylinder({ approximation: "soderman" })))),
    UNSHELLED,
    "direct",
  ],
  ["many radii, dispersed", signalModel(watson(gamma(cylinder()))), SHELLED, "series, compiled"],
])("%s", (_, model, scheme, route) => {
  test(`is evaluated as: ${route}`, () => {
    const { spec } = model;
    const isAveraged = spec.framework === "sphericalMean";
    const plan = planModel(spec, { maps: [], coordinates: "unit" });
    const planned = finishSteps(planEvaluation(plan, samplingOf(scheme, isAveraged)));
    expect(routeOf(planned, 0)).toBe(route);

    const evaluator = new Evaluator(planned, 0, new Workspace(8));
    const { space, formula, rows } = evaluator;
    const { slots, length } = planned.sampling;
    const rowOf = (row) => Array.from(slots, (slot) => rows[row * length + slot]);
    const simulated = (state) => {
      formula.evaluate(state, evaluator.given);
      const values = freeParametersOf(spec).map(({ path, range }) => [
        nameOf(spec, path),
        range
          ? formula.values[plan.scalars[path]]
          : [0, 1, 2].map((k) => space.component(state, plan.orientationOf[path], k)),
      ]);
      const signal = model.simulate(scheme, Object.fromEntries(values));
      return isAveraged ? scheme.shells.map(({ indices }) => signal[indices[0]]) : [...signal];
    };

    const random = new RandomStream(3);
    for (let trial = 0; trial < 2; trial++) {
      const state = new Float64Array(space.stateLength);
      for (let k = 0; k < space.bounded; k++)
        state[k] = 0.05 + (0.2 + 0.2 * trial) * random.uniform();
      space.orientFixed(state, evaluator.given);
      for (const [i, { fixed }] of plan.orientations.entries())
        if (fixed === undefined)
          space.orient(state, i, random.normal(), random.normal(), random.normal());
      const expected = simulated(state);
      evaluator.evaluate(state, false);
      expectClose(rowOf(0), expected, 2e-5);
      evaluator.evaluate(state, true);
      expectClose(rowOf(0), expected, 2e-5);

      const h = 1e-4;
      for (let unknown = 0; unknown < space.unknowns; unknown++) {
        const [ahead, behind] = [h, -h].map((size) => {
          const moved = state.slice();
          space.move(
            state,
            Float64Array.from({ length: space.unknowns }, (_, k) => (k === unknown ? size : 0)),
            moved,
          );
          return simulated(moved);
        });
        expectClose(
          rowOf(1 + unknown),
          ahead.map((value, i) => (value - behind[i]) / (2 * h)),
          4e-3,
        );
      }
      // The padding counts in JᵀJ, so it must stay 0.
      const used = new Set(slots);
      const padding = rows
        .subarray(0, (1 + space.unknowns) * length)
        .filter((_, at) => !used.has(at % length));
      expect(padding.every((value) => value === 0)).toBe(true);
    }
  });
});

describe("a user's compartment of many parameters", () => {
  const axis = unit([2, -1, 2]);

  test("is fitted without a word about smoothness, though its bounds reach overflow", async () => {
    const scheme = shellScheme(3, [700, 1400, 2100], 30);
    const truth = { axis, da: 1.6e-3, dr: 0.5e-3, ka: 1.2, kr: 0.5, km: 0.8 };
    const model = signalModel(kurtosis).withBounds({ da: [1e-4, 0.04] });
    const [fit, said] = await fitHeard(model, await scanOf(model, scheme, [truth]));
    expect(said.join()).not.toMatch(/smooth|compiled/);
    for (const name of ["da", "dr", "ka", "kr", "km"])
      expect(fit.maps[name].data[0] / truth[name]).toBeCloseTo(1, 2);
  });

  test("says what keeps it from being compiled, and is fitted all the same", async () => {
    const truth = { axis, da: 1.6e-3, dr: 0.5e-3, alpha: 0.8 };
    const model = signalModel(guarded);
    const [fit, said] = await fitHeard(model, await scanOf(model, SHELLED, [truth]));
    expect(said.join()).toMatch(/guarded cannot be compiled, since it has a try statement/);
    expect(fit.maps.alpha.data[0]).toBeCloseTo(0.8, 3);
  });

  test("is not compiled if tracing would change its meaning", async () => {
    // A choice between two records is traced as a copy, so the change would not reach them.
    const sly = ax.defineCompartment({
      name: "sly",
      parameters: { da: D, dr: D, share: { min: 0, max: 1 } },
      attenuation: ({ b, cosine }, { da, dr, share }) => {
        const first = { d: da };
        const second = { d: dr };
        const chosen = b > 2000 ? first : second;
        chosen.d *= 1 + share;
        return Math.exp(-b * (second.d + (first.d - second.d) * cosine ** 2));
      },
    });
    const truth = { axis, da: 1.6e-3, dr: 0.5e-3, share: 0.3 };
    const model = signalModel(sly);
    const [fit, said] = await fitHeard(model, await scanOf(model, SHELLED, [truth]));
    expect(said.join()).toMatch(
      /sly cannot be compiled, since it has code that could not be followed/,
    );
    expect(fit.maps.share.data[0]).toBeCloseTo(0.3, 3);
  });

  test("is refused if it gives NaN at b = 0", async () => {
    const faulty = ax.defineCompartment({
      name: "faulty",
      parameters: { a: D, c: D, e: D },
      attenuation: ({ b, cosine }, { a, c, e }) => (1 - Math.exp(-b * (a + c * cosine))) / (b * e),
    });
    const dwi = await scanOf(signalModel(ball()), SHELLED, [{ diffusivity: 1e-3 }]);
    await expectRefusal(() => signalModel(faulty).fit(dwi), "invalid-attenuation", /NaN at b = 0/);
  });
});
