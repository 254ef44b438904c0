import { createRequire } from "node:module";
import type { LoadAlgebra } from "../interfaces.js";

export const loadAlgebra: LoadAlgebra = () =>
  createRequire(import.meta.url)("ml-matrix") as typeof import("ml-matrix");
