import { createRequire } from "node:module";
import { inspect, isDeepStrictEqual } from "node:util";
import type { Values } from "../interfaces.js";

/** It takes a few milliseconds to load, and is seldom needed. */
function v8(): typeof import("node:v8") {
  return createRequire(import.meta.url)("node:v8") as typeof import("node:v8");
}

export const values: Values = {
  inspect: (value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null }),
  isDeepEqual: isDeepStrictEqual,
  serialize: (value) => v8().serialize(value),
  deserialize: (bytes): unknown => v8().deserialize(bytes),
};
