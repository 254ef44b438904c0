// The signal that measured responses give: the convolution kernel of `fitCsd`, as a matrix.
import { requireLinear } from "../../acquisition/linear-encoding.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { InputError } from "../../core/errors.js";
import { degreesOf } from "../../math/harmonics.js";
import { normalize, type Vec3 } from "../../math/vector.js";
import { Convolution, designOf, shellsOrMeasurements } from "../deconvolution/convolution.js";
import { bValueTolerance, rowsFor, type Responses, type TissueResponse } from "./response.js";

export const RESPONSE_NAMES = {
  whiteMatter: "The white-matter response",
  greyMatter: "The grey-matter response",
  csf: "The CSF response",
};

type Tissue = keyof typeof RESPONSE_NAMES;

/** The tissues without a direction that have a response, in the order of their columns. */
export function isotropicTissues(responses: Responses): Exclude<Tissue, "whiteMatter">[] {
  return (["greyMatter", "csf"] as const).filter((tissue) => responses[tissue]);
}

function tissuesOf(responses: Responses): Tissue[] {
  return ["whiteMatter", ...isotropicTissues(responses)];
}

export interface ForwardMatrix {
  /** The indices of the measurements that have a row, in ascending order. */
  used: number[];
  /** A row for each of them. The columns are the FOD's coefficients, then the fraction of each isotropic tissue. */
  forward: number[][];
}

/** The rows of some shells. Convolution multiplies each coefficient of degree l by √(4π/(2l + 1))·rₗ. */
export function forwardMatrixOfShells(
  scheme: AcquisitionScheme,
  shells: readonly Shell[],
  responses: Responses,
  order: number,
): ForwardMatrix {
  const [fibre, ...isotropic] = tissuesOf(responses).map((tissue) =>
    rowsFor(RESPONSE_NAMES[tissue], responses[tissue]!, shells, scheme),
  );
  const used = shells.flatMap(({ indices }) => indices).sort((a, b) => a - b);
  const rowOf = new Map(used.map((index, row) => [index, row]));
  // A b0's own direction is dropped, which leaves it the FOD's mean alone.
  const directions = used.map((index): Vec3 =>
    scheme.b0Mask[index] ? [0, 0, 0] : normalize(scheme.direction(index)),
  );
  const design = designOf(
    { order, isotropicTissues: isotropic.length },
    directions,
    shells.map(({ indices }) => indices.map((index) => rowOf.get(index)!)),
  );
  const gainsOf = (shell: number): number[] => [
    ...degreesOf(order).map(
      (l) => Math.sqrt((4 * Math.PI) / (2 * l + 1)) * (fibre[shell][l / 2] ?? 0),
    ),
    ...isotropic.map((response) => response[shell][0] / Math.sqrt(4 * Math.PI)),
  ];
  const convolution = new Convolution(design);
  convolution.gains.set(shells.flatMap((_, shell) => gainsOf(shell)));
  return { used, forward: convolution.toMatrix() };
}

/**
 * The responses as a fit of `shells` read them, each row with its b-value. Rows without b-values
 * go by the order of one scheme's shells, so only these can be taken to another scheme.
 */
export function labelResponses(
  scheme: AcquisitionScheme,
  shells: readonly Shell[],
  responses: Responses,
): Responses {
  const isFitted = (b: number): boolean =>
    shells.some((shell) => Math.abs(b - shell.bValue) <= bValueTolerance(shell, scheme));
  const label = (name: string, response: TissueResponse): TissueResponse => {
    const fitted = rowsFor(name, response, shells, scheme);
    const { coefficients } = response;
    const listed = coefficients.length === shells.length ? shells : scheme.shells;
    const bValues = response.bValues ?? listed.map(({ bValue }) => bValue);
    const rows = [
      ...fitted.map((row, i) => ({ row, b: shells[i].bValue })),
      ...coefficients.map((row, i) => ({ row, b: bValues[i] })).filter(({ b }) => !isFitted(b)),
    ].sort((p, q) => Math.round(p.b) - Math.round(q.b));
    return { coefficients: rows.map(({ row }) => row), bValues: rows.map(({ b }) => b) };
  };
  const labelled = { ...responses };
  for (const tissue of tissuesOf(responses))
    labelled[tissue] = label(RESPONSE_NAMES[tissue], responses[tissue]!);
  return labelled;
}

/** A response is measured on shells, and says nothing of the b-values between them. */
function requireShells(
  name: string,
  { bValues }: TissueResponse,
  shells: readonly Shell[],
  scheme: AcquisitionScheme,
): void {
  if (!bValues) return;
  const known = `${name} is for b = ${bValues.map(Math.round).join(", ")} s/mm²`;
  for (const shell of shells) {
    const wanted = `b = ${Math.round(shell.bValue)}`;
    const near = bValues.filter(
      (b) => Math.abs(b - shell.bValue) <= bValueTolerance(shell, scheme),
    );
    if (near.length === 0) {
      throw new InputError(
        "response-mismatch",
        `${known}, so it gives no signal at ${wanted}. Select the measurements on its shells.`,
      );
    }
    const isTied = new Set(near.map(Math.round)).size < near.length;
    if (isTied && shells.length !== bValues.length) {
      throw new InputError(
        "response-mismatch",
        `${known}, and only their order tells its shells at ${wanted} apart. Use a scheme with all of its shells.`,
      );
    }
  }
}

/**
 * The matrix from a fit's unknowns to its signal on any scheme, with a row for each measurement.
 * It refuses a b-value for which a response has no shell.
 */
export function forwardMatrixOn(
  scheme: AcquisitionScheme,
  responses: Responses,
  order: number,
): number[][] {
  requireLinear("The signal of an FOD", scheme);
  scheme.requireDirections("The signal of an FOD");
  const shells = shellsOrMeasurements(scheme);
  for (const tissue of tissuesOf(responses))
    requireShells(RESPONSE_NAMES[tissue], responses[tissue]!, shells, scheme);
  return forwardMatrixOfShells(scheme, shells, responses, order).forward;
}
