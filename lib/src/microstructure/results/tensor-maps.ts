// The fractional anisotropy and mean diffusivity of a model's full tensors, as maps of its fit.
import type { MapDeclaration } from "../../fitting/declaration.js";
import { derivedBy, type MapSource } from "../../fitting/derived-maps.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { tensorMeasures } from "../../recon/tensor/dti.js";
import type { PartSpec } from "../compartments/part-spec.js";
import type { Node } from "../model/formula.js";
import type { Plan } from "../model/plan.js";
import { nameOf, parametersOf, type ModelSpec } from "../model/spec.js";
import { VoxelValues, type KnownModel } from "./voxel-model.js";

/** A tensor's place in a model, as the start of its parameters' paths, and the names of its two maps. */
interface Tensor {
  prefix: string;
  fa: string;
  md: string;
}

function prefixesOfTensors(part: PartSpec, prefix: string): string[] {
  if (part.type === "leaf") return part.physics.kind === "tensor" ? [prefix] : [];
  if ("inner" in part) return prefixesOfTensors(part.inner, prefix);
  return Object.entries(part.parts).flatMap(([key, inner]) =>
    prefixesOfTensors(inner, `${prefix}${key}.`),
  );
}

/** A model's only tensor has the maps `fa` and `md`. Of several, each has its path before those names. A parameter of such a name hides them. */
function tensorsOf(spec: ModelSpec): Tensor[] {
  const prefixes = prefixesOfTensors(spec.root, "");
  const taken = parametersOf(spec).map(({ path }) => nameOf(spec, path));
  return prefixes
    .map((prefix) => {
      const start = prefixes.length > 1 ? prefix : "";
      return { prefix, fa: `${start}fa`, md: `${start}md` };
    })
    .filter(({ fa, md }) => !taken.includes(fa) && !taken.includes(md));
}

const measuresJob = defineTileJob<[Plan, Node[]], "fa" | "md">(
  "tensor-maps/measures",
  ([plan, nodes], tiles, workspace) => {
    const voxel = new VoxelValues(plan, tiles, workspace.width);
    const fa = workspace.tile(1);
    const md = workspace.tile(1);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        voxel.read(column);
        const eigenvalues = nodes.map((node) => voxel.values[node]);
        // A user's link can give a value that is no number, which must not stop the other voxels.
        const measures = eigenvalues.every(Number.isFinite)
          ? tensorMeasures(eigenvalues)
          : undefined;
        fa[column] = measures?.fa ?? NaN;
        md[column] = measures?.md ?? NaN;
      }
    };
    return { outputs: { fa, md }, run };
  },
);

/** The model is planned only once a map is wanted. */
export function tensorMapsOf(
  spec: ModelSpec,
  knownOf: () => KnownModel,
): Record<string, MapSource> {
  const entries = tensorsOf(spec).flatMap(({ prefix, fa, md }) => {
    const maps = derivedBy(measuresJob, ["fa", "md"], () => {
      const { plan, ...where } = knownOf();
      const nodes = [1, 2, 3].map((n) => plan.scalars[`${prefix}lambda${n}`]);
      const outputs = { fa: { name: fa }, md: { name: md, unit: "mm²/s" } };
      return { ...where, parameters: [plan, nodes] as [Plan, Node[]], outputs };
    });
    return [
      [fa, maps.fa],
      [md, maps.md],
    ] as const;
  });
  return Object.fromEntries(entries);
}

/** What a command says of those maps. */
export function declareTensorMaps(spec: ModelSpec): Record<string, MapDeclaration> {
  const entries = tensorsOf(spec).flatMap(({ fa, md }): [string, MapDeclaration][] => [
    [fa, { help: "The tensor's fractional anisotropy, from 0 to 1." }],
    [md, { help: "The tensor's mean diffusivity, in mm²/s." }],
  ]);
  return Object.fromEntries(entries);
}
