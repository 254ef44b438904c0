// What a tractogram carries besides its points.
import type { NumericArray } from "../core/memory.js";

/** Values for each point, or for each streamline. An item's components lie side by side. */
export interface TractField {
  readonly values: NumericArray;
  readonly components: number;
}

/** Fields by their names. */
export type TractFields = Readonly<Record<string, TractField>>;

/** A named subset of streamlines, with any values that describe it as a whole. */
export interface TractGroup {
  readonly indices: Uint32Array;
  readonly data?: Readonly<Record<string, NumericArray>>;
}
