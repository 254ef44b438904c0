// A browser cannot load a module on demand without awaiting it, so the package comes along.
import * as matrix from "ml-matrix";
import type { LoadAlgebra } from "../interfaces.js";

/** The package's types are CommonJS's, which TypeScript does not match with a namespace. */
export const loadAlgebra: LoadAlgebra = () => matrix as unknown as ReturnType<LoadAlgebra>;
