import { createRequire } from "node:module";
import type { LoadParser } from "../interfaces.js";

export const loadParser: LoadParser = () => {
  const require = createRequire(import.meta.url);
  const { parse } = require("acorn") as typeof import("acorn");
  const { analyze } = require("eslint-scope") as typeof import("eslint-scope");
  return { parse, analyze };
};
