import { RandomStream } from "../core/random.js";
import { cross, dot, normalize, vec3, type Vec3 } from "../math/vector.js";
import { BundleField, smoothStep, type BundleSample } from "./bundle-field.js";
import { phantomBundles } from "./phantom-bundles.js";

/** The contents of a point. The three fractions sum to 1 in the head and to 0 outside. */
export interface Tissue {
  whiteMatter: number;
  greyMatter: number;
  csf: number;
  /** The fibres, strongest first. Their densities sum to `whiteMatter`; the label is 0 outside named bundles. */
  fibers: BundleSample[];
}

export const MAX_FIBERS = 3;

type Ellipsoid = readonly [x: number, y: number, z: number, rx: number, ry: number, rz: number];

// World millimetres. Each shape is mirrored in the midline.
const CEREBRUM: Ellipsoid[] = [
  [8, -3, 12, 59, 86, 46],
  [16, -20, 10, 56, 63, 45],
  [41, -10, -16, 27, 46, 23],
];
const CEREBELLUM: Ellipsoid = [18, -52, -38, 31, 27, 17];
const BRAINSTEM: Ellipsoid = [0, -18, -38, 14, 14, 34];
const VENTRICLES: Ellipsoid[] = [
  [8, -3, 13, 6, 28, 5],
  [8, 20, 7, 5, 10, 7],
  [19, -26, 10, 6, 10, 6],
  [0, -9, -3, 2, 13, 8],
  [0, -34, -35, 5, 4, 8],
];
const DEEP_NUCLEI: Ellipsoid[] = [
  [10, -16, 0, 8, 13, 8],
  [14, 15, 3, 5, 9, 8],
  [31, 2, 1, 4.5, 14, 8],
];

const FLUID_LAYER_MM = 2;
const CORTEX_MM = 3.2;
const SULCUS_DEPTH_MM = 17;
const FOLD_WAVELENGTH_MM = 30;
const FOLD_WAVES = 24;
/** Boundaries are blurred over this distance, which gives partial volumes. */
const BLUR_MM = 2.4;
/** White matter outside the named bundles: a radial population and two across it. */
const DIFFUSE_SHARES = [0.56, 0.28, 0.16];

const NOTHING: Tissue = { whiteMatter: 0, greyMatter: 0, csf: 0, fibers: [] };

/** The distance below an ellipsoid's surface, to first order; negative outside. */
function depthIn(shape: Ellipsoid, point: Vec3): number {
  const u = (Math.abs(point[0]) - shape[0]) / shape[3];
  const v = (point[1] - shape[1]) / shape[4];
  const w = (point[2] - shape[2]) / shape[5];
  const radius = Math.sqrt(u * u + v * v + w * w);
  const slope = Math.sqrt((u / shape[3]) ** 2 + (v / shape[4]) ** 2 + (w / shape[5]) ** 2);
  return radius > 0 ? (radius * (1 - radius)) / slope : Math.min(shape[3], shape[4], shape[5]);
}

function depthInAny(shapes: Ellipsoid[], point: Vec3): number {
  let depth = -Infinity;
  for (const shape of shapes) depth = Math.max(depth, depthIn(shape, point));
  return depth;
}

/** The phantom as a function of world position, so that any grid samples the same brain. */
export class Anatomy {
  private readonly bundles: BundleField = new BundleField(phantomBundles());
  private readonly waves: { vector: Vec3; phase: number }[];

  constructor(seed: number) {
    // An item beyond every voxel's, whose streams make the noise.
    const random = new RandomStream(seed, 2 ** 40);
    this.waves = Array.from({ length: FOLD_WAVES }, () => {
      const direction = normalize(vec3(() => random.normal()));
      const vector = vec3((axis) => (2 * Math.PI * direction[axis]) / FOLD_WAVELENGTH_MM);
      return { vector, phase: 2 * Math.PI * random.uniform() };
    });
  }

  at(point: Vec3): Tissue {
    const cerebrum = depthInAny(CEREBRUM, point);
    const cerebellum = depthIn(CEREBELLUM, point);
    const stem = depthIn(BRAINSTEM, point);
    if (Math.max(cerebrum, cerebellum, stem) < 0) return NOTHING;

    // Depth below the pial surface of whichever part the point is in, and below that part's cortex.
    const lobe = Math.min(
      cerebrum - FLUID_LAYER_MM,
      -cerebellum - 1,
      this.foldDepth(point, cerebrum),
    );
    const folia = 3 * Math.sin(0.8 * Math.hypot(point[1] + 32, 1.5 * (point[2] + 36)));
    const pial = Math.max(lobe, cerebellum - FLUID_LAYER_MM / 2, stem - FLUID_LAYER_MM);
    const white = Math.max(lobe - CORTEX_MM, cerebellum - 9 + folia, stem - FLUID_LAYER_MM);

    const named = this.bundles.at(point);
    const inBundle = named.reduce((most, { density }) => Math.max(most, density), 0);
    const bundleShare =
      inBundle * smoothStep(Math.max(cerebrum - 5, cerebellum - 4, stem - 2), BLUR_MM);
    const outsideVentricles = smoothStep(-depthInAny(VENTRICLES, point), BLUR_MM);
    const outsideNuclei = smoothStep(-depthInAny(DEEP_NUCLEI, point), 2 * BLUR_MM);
    const solid = Math.max(smoothStep(pial, BLUR_MM), bundleShare) * outsideVentricles;
    const diffuse = smoothStep(white, 1.5 * BLUR_MM) * (0.15 + 0.85 * outsideNuclei);
    const whiteMatter = solid * Math.max(diffuse, bundleShare);
    return {
      whiteMatter,
      greyMatter: solid - whiteMatter,
      csf: 1 - solid,
      fibers: whiteMatter > 0 ? mixFibers(named, 1 - inBundle, point, whiteMatter) : [],
    };
  }

  /** The distance from the nearest sulcus: the zero set of a random field, and the midline. */
  private foldDepth(point: Vec3, depth: number): number {
    const [x, y, z] = point;
    const fissure = Math.abs(x) - 1.2 + Math.max(0, depthIn([0, -2, 0, 60, 41, 26], point));
    if (depth > SULCUS_DEPTH_MM + 2 * CORTEX_MM) return fissure;
    // Sampling the field on one surface makes sulci run inward, as walls.
    const reach = Math.hypot(x / 68, (y + 5) / 84, (z - 5) / 52) || 1;
    const onSurface: Vec3 = [x / reach, (y + 5) / reach, (z - 5) / reach];
    let field = 0;
    for (const { vector, phase } of this.waves) field += Math.sin(dot(vector, onSurface) + phase);
    const typicalSlope = (Math.sqrt(FOLD_WAVES / 3) * 2 * Math.PI) / FOLD_WAVELENGTH_MM;
    const across = (reach * Math.abs(field)) / typicalSlope;
    const opening = 1.2 * (1 - depth / SULCUS_DEPTH_MM);
    return Math.min(fissure, Math.hypot(across, Math.max(0, depth - SULCUS_DEPTH_MM)) - opening);
  }
}

function mixFibers(
  named: BundleSample[],
  diffuseShare: number,
  [x, y, z]: Vec3,
  whiteMatter: number,
): BundleSample[] {
  // Fibres fan out from a line through the hemisphere's centre. The offsets keep the axes defined.
  const radial = normalize([x - 20 * Math.tanh(x / 12) + 1e-3, 0.7 * (y + 5), z + 6]);
  const across = normalize(cross(radial, [1e-3, 1, 2e-3]));
  const diffuse = [radial, cross(across, radial), across].map((direction, k) => ({
    label: 0,
    density: diffuseShare * DIFFUSE_SHARES[k],
    direction,
  }));
  const strongest = [...named, ...diffuse]
    .filter(({ density }) => density > 0)
    .sort((a, b) => b.density - a.density)
    .slice(0, MAX_FIBERS);
  const total = strongest.reduce((sum, { density }) => sum + density, 0);
  return strongest.map((fiber) => ({ ...fiber, density: (whiteMatter * fiber.density) / total }));
}
