import {
  AcquisitionScheme,
  DEFAULT_B0_THRESHOLD,
  type SchemeOptions,
} from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { product } from "../../math/arrays.js";
import { dot, norm, normalize, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { applyLinear, transpose3, type Affine } from "../../space/affine.js";
import { corrupt, namingSource } from "../bytes/files.js";
import { LPS_TO_RAS, type FrameGroup } from "./bruker-geometry.js";
import type { BrukerParameters } from "./bruker-parameters.js";

/** These turn the magnet's axes into the subject's, which are RAS, for each way of lying in it. */
// prettier-ignore
const MAGNET_TO_SUBJECT = new Map<string, Affine>([
  ["Head_Supine", [[-1, 0, 0], [0, 1, 0], [0, 0, -1]]],
  ["Head_Prone", [[1, 0, 0], [0, -1, 0], [0, 0, -1]]],
  ["Head_Left", [[0, 1, 0], [1, 0, 0], [0, 0, -1]]],
  ["Head_Right", [[0, -1, 0], [-1, 0, 0], [0, 0, -1]]],
  ["Foot_Supine", [[1, 0, 0], [0, 1, 0], [0, 0, 1]]],
  ["Foot_Prone", [[-1, 0, 0], [0, -1, 0], [0, 0, 1]]],
  ["Foot_Left", [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]],
  ["Foot_Right", [[0, -1, 0], [1, 0, 0], [0, 0, 1]]],
]);

function fromMagnet({ acqp }: BrukerParameters, vector: Vec3): Vec3 {
  const matrix = MAGNET_TO_SUBJECT.get(acqp.text("ACQ_patient_pos"));
  if (matrix) return applyLinear(matrix, vector);
  throw new InputError(
    "unsupported-geometry",
    `The gradients cannot be oriented, as acqp gives the subject's position as "${acqp.text("ACQ_patient_pos")}". Give a gradient table.`,
  );
}

/** The method's directions are along read, phase and slice, unless it drives the magnet's axes directly. */
function toWorld(parameters: BrukerParameters, isAssumed: boolean): (vector: Vec3) => Vec3 {
  const { method, acqp, reco } = parameters;
  // An image without geometry is laid out as an axial scan read from left to right.
  if (isAssumed)
    return ([read, phase, slice]) =>
      reco.numbers("RECO_transposition")[0] === 1 ? [phase, read, slice] : [read, phase, slice];
  if (method.text("PVM_DwDirectScale") === "Yes") return (vector) => fromMagnet(parameters, vector);
  const hasMatrix = acqp.has("ACQ_grad_matrix");
  const cosines = hasMatrix
    ? acqp.numbers("ACQ_grad_matrix")
    : method.numbers("PVM_SPackArrGradOrient");
  if (cosines.length < 9)
    throw corrupt(method.path, "neither it nor acqp gives the read, phase and slice directions");
  const axes = transpose3([0, 1, 2].map((row) => vectorAt(cosines, row)));
  // ParaVision 360 gives ACQ_grad_matrix in the magnet's axes, and earlier versions in the subject's.
  const isInMagnet = hasMatrix && acqp.text("ACQ_sw_version").includes("360");
  return (vector) =>
    isInMagnet ? fromMagnet(parameters, applyLinear(axes, vector)) : applyLinear(axes, vector);
}

/** One for each b-value: the unweighted images first, then every b-value of each direction in turn. */
function methodDirections({ method }: BrukerParameters, count: number): Vec3[] {
  const amplitudes = method.numbers("PVM_DwGradVec");
  if (amplitudes.length === 3 * count)
    return Array.from({ length: count }, (_, i) => normalize(vectorAt(amplitudes, i)));
  const directions = method.numbers("PVM_DwDir");
  const [unweighted = 0] = method.numbers("PVM_DwAoImages");
  const each = (3 * (count - unweighted)) / directions.length;
  if (!Number.isInteger(each) || each < 1 || directions.length % 3 !== 0) {
    throw corrupt(
      method.path,
      `its ${count} b-values do not match ${directions.length / 3} directions and ${unweighted} unweighted images`,
    );
  }
  return Array.from({ length: count }, (_, i) =>
    i < unweighted
      ? [0, 0, 0]
      : normalize(vectorAt(directions, Math.floor((i - unweighted) / each))),
  );
}

/** The main axis of a b-matrix, by power iteration, signed like `nominal`. */
function mainAxis(matrix: Vec3[], nominal: Vec3): Vec3 {
  let axis = matrix.reduce((longest, row) => (norm(row) > norm(longest) ? row : longest));
  for (let i = 0; i < 30; i++) axis = normalize(applyLinear(matrix, axis));
  const world = applyLinear(LPS_TO_RAS, axis);
  return vec3((k) => (dot(world, nominal) < 0 ? -world[k] : world[k]));
}

/** The echo times in ms, the most trusted first. In ParaVision 360's EPI methods, PVM_EchoTime is the spacing of the echoes. */
export function brukerEchoTimes({ method, visu }: BrukerParameters): number[] {
  const lists = [
    method.numbers("EchoTime"),
    visu.numbers("VisuAcqEchoTime"),
    method.numbers("PVM_EchoTime"),
  ];
  return lists.find(([first]) => first > 0) ?? [];
}

/** `groups` are those that make up the frames, fastest first. Undefined unless the frames are diffusion measurements. */
export function brukerScheme(
  parameters: BrukerParameters,
  groups: FrameGroup[],
  isAssumed: boolean,
): ((options: SchemeOptions) => AcquisitionScheme) | undefined {
  const { method } = parameters;
  const bValues = method.numbers("PVM_DwEffBval");
  const loop = groups.findIndex(({ name, length }) =>
    name === ""
      ? length % bValues.length === 0
      : /^FG_(DIFFUSION|MOVIE)$/.test(name) && length === bValues.length,
  );
  if (loop < 0) return undefined;
  return (options) => {
    const turn = toWorld(parameters, isAssumed);
    const matrices = isAssumed ? [] : method.numbers("PVM_DwBMatPat");
    const directions = methodDirections(parameters, bValues.length).map((vector, i) => {
      // From ParaVision 6, the scanner's own b-matrices in patient axes settle the matter.
      const isKnown = matrices.length === 9 * bValues.length && norm(vector) > 0;
      return isKnown
        ? mainAxis(
            [0, 1, 2].map((row) => vectorAt(matrices, 3 * i + row)),
            turn(vector),
          )
        : turn(vector);
    });
    const lengths = groups.map(({ length }) => length);
    const inner = product(lengths.slice(0, loop));
    const order = Array.from(
      { length: product(lengths) },
      (_, frame) => Math.floor(frame / inner) % bValues.length,
    );
    const seconds = (key: string): number | undefined =>
      method.numbers(key).length === 1 ? method.numbers(key)[0] / 1000 : undefined;
    const echoTimes = brukerEchoTimes(parameters).map((time) => time / 1000);
    const echoLoop = groups.findIndex(({ name }) => name === "FG_ECHO");
    // Each echo of a multi-echo scan has its own time, which visu_pars lists.
    const eachEcho = parameters.visu.numbers("VisuAcqEchoTime");
    const echoTime =
      eachEcho.length > 1 && lengths[echoLoop] === eachEcho.length
        ? order.map(
            (_, frame) =>
              eachEcho[Math.floor(frame / product(lengths.slice(0, echoLoop))) % eachEcho.length] /
              1000,
          )
        : echoTimes.at(0);
    const settings = {
      ...options,
      // Imaging gradients give the unweighted images a b of their own.
      b0Threshold:
        options.b0Threshold ??
        bValues.reduce(
          (most, b, i) => (norm(directions[i]) === 0 ? Math.max(most, b) : most),
          DEFAULT_B0_THRESHOLD,
        ),
      pulseDuration: options.pulseDuration ?? seconds("PVM_DwGradDur"),
      pulseSeparation: options.pulseSeparation ?? seconds("PVM_DwGradSep"),
      echoTime: options.echoTime ?? echoTime,
    };
    return namingSource(
      method.path,
      () =>
        new AcquisitionScheme(
          order.map((i) => bValues[i]),
          order.map((i) => directions[i]),
          settings,
        ),
    );
  };
}
