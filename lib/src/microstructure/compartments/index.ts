// The public `compartments`.
export {
  astrosticks,
  averagedZeppelin,
  ball,
  cappedCylinder,
  cylinder,
  dot,
  fibreResponse,
  isotropicResponse,
  plane,
  sphere,
  stick,
  temporalZeppelin,
  tensor,
  zeppelin,
} from "./catalogue.js";
export { bingham, bundle, gamma, harmonic, watson } from "./distributions.js";
export { exchange, relaxing } from "./processes.js";
export type { GammaOptions, SharedAxis } from "./distributions.js";
export type { AxesOf, OwnAxes, OwnScalars, Parts, ScalarsOf } from "./compartment.js";
