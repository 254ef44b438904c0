// An operator as one NumPy archive, or its tables as two of SciPy's. docs/formats.md describes them.
import { checkInstance } from "../../core/checks.js";
import type { NumericArray } from "../../core/memory.js";
import { settle } from "../../core/options/settle.js";
import { ConcatenatedLinearOperator } from "../../filtering/operators/concatenated.js";
import { LinearOperator } from "../../filtering/operators/linear-operator.js";
import {
  OPERATOR_OPTIONS,
  type OperatorOptions,
} from "../../filtering/operators/operator-options.js";
import { Operator } from "../../filtering/operators/operator.js";
import { tablesOf, type OperatorTables } from "../../filtering/operators/tables.js";
import type { NdArray } from "../../math/arrays.js";
import { corrupt, namingSource, type PendingFile } from "../bytes/files.js";
import { writeTo, writeToEach } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { archiveHeader, readArchiveHeader } from "./archive-header.js";
import { npzFile, readNpz } from "./array-files.js";
import { decodeNpy } from "./npy.js";
import { sparseFile } from "./sparse-files.js";

const FORMAT = "axonlab.operator";
const VERSION = 1;
const LISTS = ["rows", "columns", "indices", "weights"] as const;

type Layout =
  | { part: number; shape: [number, number] }
  | { axis: 0 | 1; operators: Layout[] }
  | { transpose: Layout };

export function operatorFile(operator: Operator, path: string): PendingFile {
  checkInstance("operator", operator, Operator);
  operator.warnOfOwnProducts("writeOperator");
  const leaves = [...new Set(operator.blocks().map(({ leaf }) => leaf))];
  const layoutOf = (node: Operator): Layout => {
    if (node instanceof LinearOperator)
      return { part: leaves.indexOf(node), shape: [node.dataCount, node.atomCount] };
    if (node instanceof ConcatenatedLinearOperator)
      return { axis: node.axis, operators: node.operators.map(layoutOf) };
    return { transpose: layoutOf(node.transpose) };
  };
  const arrays: Record<string, NdArray | string> = {
    axonlab: archiveHeader(FORMAT, VERSION, { layout: layoutOf(operator) }),
  };
  leaves.forEach((leaf, part) => {
    arrays[`generators${part}`] = leaf.generators;
    for (const name of LISTS)
      arrays[`${name}${part}`] = { data: leaf[name], shape: [leaf[name].length] };
  });
  return npzFile(arrays, path, true);
}

/** Saves any operator, with its concatenations and transposes, as an archive that NumPy opens too. */
export async function writeOperator(operator: Operator, destination: Destination): Promise<void> {
  await writeTo(destination, {}, (path) => operatorFile(operator, path));
}

/** Reads an operator that `writeOperator` saved. The back end is not part of the file. */
export async function readOperator(
  source: Source,
  options: OperatorOptions = {},
): Promise<Operator> {
  const settings = settle("readOperator", OPERATOR_OPTIONS, options);
  return readNpz(source, async (members, path) => {
    const find = (name: string): (typeof members)[number] | undefined =>
      members.find((member) => member.name === `${name}.npy`);
    const { layout } = await readArchiveHeader(members, path, FORMAT, VERSION);
    const load = (name: string): Promise<NdArray> =>
      find(name)?.read(decodeNpy) ?? Promise.reject(corrupt(path, `it has no array ${name}`));
    const build = async (node: Layout): Promise<Operator> => {
      if (typeof node !== "object" || node === null)
        throw corrupt(path, "its layout is not one of operators");
      if ("transpose" in node) return (await build(node.transpose)).transpose;
      if ("operators" in node && Array.isArray(node.operators)) {
        const operators: Operator[] = [];
        for (const child of node.operators) operators.push(await build(child));
        return namingSource(path, () => new ConcatenatedLinearOperator(operators, node.axis));
      }
      const { part, shape } = node as Extract<Layout, { part: number }>;
      const entries = {} as Record<(typeof LISTS)[number], NumericArray>;
      for (const name of LISTS) entries[name] = (await load(`${name}${part}`)).data;
      const { indices, weights } = tablesOf(shape, entries as Parameters<typeof tablesOf>[1]);
      const generators = await load(`generators${part}`);
      return namingSource(path, () => new LinearOperator(generators, indices, weights, settings));
    };
    return build(layout as Layout);
  });
}

/** talon pairs the entries wrongly unless the two have these types. */
export function tableFiles({ indices, weights }: OperatorTables, paths: string[]): PendingFile[] {
  return [sparseFile(indices, paths[0], "int64"), sparseFile(weights, paths[1], "float64")];
}

/** Saves an operator's tables of indices and weights as two SciPy matrices, as talon does. `readSparseMatrix` reads each. */
export async function writeOperatorTables(
  tables: OperatorTables,
  indices: Destination,
  weights: Destination,
): Promise<void> {
  await writeToEach([indices, weights], {}, (outputs) =>
    tableFiles(
      tables,
      outputs.map(({ path }) => path),
    ).map((file) => [file]),
  );
}
