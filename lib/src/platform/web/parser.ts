// A browser cannot load a module on demand without awaiting it, so the packages come along.
import { parse } from "acorn";
import { analyze } from "eslint-scope";
import type { LoadParser } from "../interfaces.js";

export const loadParser: LoadParser = () => ({ parse, analyze });
