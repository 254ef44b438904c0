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
  zeppelin,
} from "./catalogue.js";
export { bingham, bundle, gamma, harmonic, watson } from "./distributions.js";
