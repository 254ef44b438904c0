import type { Vec3 } from "./vector.js";

/** A point of the plane, by its angle and its distance from the origin. */
export interface Polar {
  /** The angle from +x towards +y, in radians from −π to π. */
  azimuth: number;
  radius: number;
}

/** A point of space, by two angles and its distance from the origin. */
export interface Spherical extends Polar {
  /** The angle from +z, in radians from 0 to π. The elevation is π/2 less this. */
  inclination: number;
}

/** Converts a point [x, y] to its azimuth, in radians from +x towards +y, and its radius. */
export function cartesianToPolar([x, y]: readonly [number, number]): Polar {
  return { azimuth: Math.atan2(y, x), radius: Math.hypot(x, y) };
}

/** Converts an azimuth, in radians from +x towards +y, and a radius to the point [x, y]. */
export function polarToCartesian({ azimuth, radius }: Polar): [number, number] {
  return [radius * Math.cos(azimuth), radius * Math.sin(azimuth)];
}

/** Converts a point [x, y, z] to its azimuth and its inclination from +z, in radians, and its radius. */
export function cartesianToSpherical([x, y, z]: Vec3): Spherical {
  return {
    azimuth: Math.atan2(y, x),
    inclination: Math.atan2(Math.hypot(x, y), z),
    radius: Math.hypot(x, y, z),
  };
}

/** Converts an azimuth and an inclination from +z, in radians, and a radius to the point [x, y, z]. */
export function sphericalToCartesian({ azimuth, inclination, radius }: Spherical): Vec3 {
  return [
    ...polarToCartesian({ azimuth, radius: radius * Math.sin(inclination) }),
    radius * Math.cos(inclination),
  ];
}

/** The 4×4 rotation about y by the inclination, then about z by the azimuth, both in radians. It takes +z to that direction. */
export function rotationFromAngles({
  azimuth,
  inclination,
}: Omit<Spherical, "radius">): number[][] {
  const [ca, sa, ci, si] = [azimuth, inclination].flatMap((angle) => [
    Math.cos(angle),
    Math.sin(angle),
  ]);
  return [
    [ca * ci, -sa, ca * si, 0],
    [sa * ci, ca, sa * si, 0],
    [-si, 0, ci, 0],
    [0, 0, 0, 1],
  ];
}
