// What happens to water besides diffusion: it relaxes, and it passes from one pool to another.
import { InputError } from "../../core/errors.js";
import { Compartment, specOf, type AxesOf, type Parts, type ScalarsOf } from "./compartment.js";
import type { SharedAxis } from "./distributions.js";
import { labelOf, type LeafSpec, type ParameterRange, type PartSpec } from "./part-spec.js";
import { SHARE } from "../model/parameters.js";

/** The usual bounds of an exchange time span the fastest that diffusion MRI has found, and cells that are all but sealed. */
const EXCHANGE_TIME: ParameterRange = { min: 0.001, max: 1, unit: "s", scale: "log" };

/**
 * Gives a compartment, or several as a bundle, a transverse relaxation time `t2`, in s. Its signal is multiplied by
 * exp(−TE/`t2`), so the scheme must have echo times. A model's fractions and S0 are then those at TE = 0.
 *
 * @example
 * ```ts
 * const { relaxing, stick, ball } = ax.compartments;
 * const model = new ax.MultiCompartmentModel({ axons: relaxing(stick()), free: relaxing(ball()) });
 * model.withFixed({ "free.t2": 2 }).freeParameters;
 * ```
 */
export function relaxing<P extends Parts>(
  parts: P,
): Compartment<ScalarsOf<P> | "t2", P extends Compartment ? AxesOf<P> : SharedAxis<AxesOf<P>>> {
  const spec = specOf(parts, "bundle");
  if (!spec.relaxes) return new Compartment({ ...spec, relaxes: true });
  throw new InputError("invalid-model", `${labelOf(spec)} has a t2 already.`);
}

/** Why a compartment cannot be a pool, which must decay as one exponential along each gradient. */
function faultOfPool(pool: LeafSpec): string | undefined {
  const { physics } = pool;
  if (pool.relaxes) return "Pools share one T2 here, so write relaxing(exchange(…))";
  if (pool.scalars.fraction)
    return "Rename its parameter fraction, which exchange adds to each pool";
  if (pool.isAsymmetric) return "A pool must be symmetric about its axis, as a zeppelin is";
  if (physics.kind === "astrosticks")
    return "Each stick exchanges on its own, so use a stick, and average the exchange with a MultiCompartmentSphericalMeanModel";
  if (["gamma", "exchange", "response"].includes(physics.kind))
    return "It is a sum of many decays, and a pool must be one";
  if (physics.kind === "plane") return "Planes are one-dimensional";
  if ("approximation" in physics && physics.approximation !== "gaussian-phase")
    return 'A pore needs the approximation "gaussian-phase" for that';
  return undefined;
}

function checkPool(pool: PartSpec): LeafSpec {
  const fault =
    pool.type === "leaf"
      ? faultOfPool(pool)
      : "A pool is a single compartment. To disperse both pools, write watson(exchange(…))";
  if (fault === undefined) return pool as LeafSpec;
  throw new InputError("invalid-model", `${labelOf(pool)} cannot be a pool of exchange. ${fault}.`);
}

/**
 * Two pools on one `axis`, between which water passes (Kärger 1985). Each has a `fraction`. `exchangeTime`, in s, is the
 * inverse of the sum of the two rates, so water stays in a pool for `exchangeTime`/(1 − its fraction) on average. Exchange
 * lasts for the diffusion time Δ − δ/3, as in NEXI (Jelescu et al. 2022), so the scheme must have δ and Δ.
 *
 * @example
 * ```ts
 * const { exchange, stick, ball } = ax.compartments;
 * const model = new ax.MultiCompartmentSphericalMeanModel(
 *   exchange({ neurites: stick(), outside: ball() }),
 * );
 * const scheme = dwi.scheme.withTimings({ pulseDuration: 0.005, pulseSeparation: 0.03 });
 * model.simulate(scheme, {
 *   "neurites.fraction": 0.4,
 *   "neurites.parallel": 2.5e-3,
 *   "outside.diffusivity": 0.8e-3,
 *   exchangeTime: 0.02,
 * });
 * ```
 */
export function exchange<P extends Readonly<Record<string, Compartment>>>(
  pools: P,
): Compartment<ScalarsOf<P> | "exchangeTime", SharedAxis<AxesOf<P>>> {
  const given = pools instanceof Compartment ? undefined : specOf(pools, "bundle");
  const parts = given && "parts" in given ? given.parts : {};
  const keys = Object.keys(parts);
  if (keys.length !== 2)
    throw new InputError(
      "invalid-model",
      "exchange takes two compartments by name, such as { neurites: stick(), outside: ball() }.",
    );
  const [first, second] = Object.values(parts).map(checkPool);
  const [firstScalars, secondScalars] = [first, second].map(({ scalars }, i) =>
    Object.entries(scalars).map(([name, range]) => [`${keys[i]}.${name}`, range] as const),
  );
  return new Compartment({
    type: "leaf",
    label: `exchange(${first.label}, ${second.label})`,
    physics: {
      kind: "exchange",
      pools: [first.physics, second.physics],
      counts: [firstScalars.length, secondScalars.length],
    },
    scalars: {
      ...Object.fromEntries([...firstScalars, ...secondScalars]),
      [`${keys[0]}.fraction`]: SHARE,
      exchangeTime: EXCHANGE_TIME,
    },
    isOriented: first.isOriented || second.isOriented,
    pools: [keys[0], keys[1]],
    ...(first.isOriented !== second.isOriented && { isotropicPool: first.isOriented ? 1 : 0 }),
  });
}
