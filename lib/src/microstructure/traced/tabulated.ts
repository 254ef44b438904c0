import type { Opaque } from "../../expression/graph.js";
import { LogTable } from "../../math/log-table.js";

/** A smooth function of one positive number, by interpolation. At 0 it is `atZero`. */
export function tabulated(compute: (x: number) => number, atZero: number): Opaque {
  const table = new LogTable((x) => Float64Array.of(compute(x)));
  const row = new Float64Array(1);
  return (values) => {
    if (!(values[0] > 0 && values[0] < Infinity)) return values[0] === 0 ? atZero : NaN;
    table.interpolate(values[0], row);
    return row[0];
  };
}
