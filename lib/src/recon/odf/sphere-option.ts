import { checkInstance } from "../../core/checks.js";
import * as option from "../../core/options/option.js";
import type { Option } from "../../core/options/option.js";
import { createSphere, Sphere } from "../../math/sphere.js";

/** The option of a method that samples ODFs on a sphere. Its flag takes the number of vertices. */
export function sphereOption(vertexCount: number): Option<Sphere, true> {
  const spec = {
    help: "The directions along which each ODF is sampled.",
    defaultText: `an even sphere of ${vertexCount} vertices`,
    flag: {
      name: "vertices",
      help: "The number of directions along which each ODF is sampled.",
    },
  };
  const check = (name: string, sphere: Sphere): Sphere => {
    checkInstance(name, sphere, Sphere);
    return sphere;
  };
  return {
    ...option.declare("sphere", spec, check),
    hasDefault: true,
    makeDefault: () => createSphere(vertexCount),
  };
}
