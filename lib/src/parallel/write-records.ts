// Writes the records that some SIMD routines take in place of many arguments. simd-records.ts lays them out.
import type { Workspace } from "./workspace.js";

/** A value for each field that an enum of simd-records.ts names. */
export type RecordOf<Fields> = Record<Exclude<keyof Fields & string, "length">, number>;

/** Puts the records one after another in the workspace, and returns the address of the first. */
export function writeRecords<Fields extends { length: number }>(
  fields: Fields,
  records: readonly RecordOf<Fields>[],
  workspace: Workspace,
): number {
  const integers = workspace.integers(records.length * fields.length);
  for (const [index, record] of records.entries()) {
    for (const [name, value] of Object.entries<number>(record))
      integers[index * fields.length + (fields[name as keyof Fields] as number)] = value;
  }
  return integers.byteOffset;
}
