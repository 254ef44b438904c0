// Makes a link of a user's function, by finding the parameters that it reads.
import { InputError } from "../../core/errors.js";
import { halton } from "../../math/halton.js";
import {
  makePortable,
  revive,
  type PortableFunction,
  type Uses,
} from "../../parallel/portable-function.js";
import { propertyReadsOf } from "../../parallel/property-reads.js";
import { nameOf, parameterNamed, parametersOf, type Link, type ModelSpec } from "./spec.js";

/** A function whose source does not show all that it reads is watched at this many points. */
const WATCHED_POINTS = 512;

/** The names that a function reads at points throughout the model's bounds, and whether it ever lists them all. */
function watchReads(
  spec: ModelSpec,
  code: PortableFunction,
): { names: string[]; listsAll: boolean } {
  const parameters = parametersOf(spec);
  const known = parameters.map(({ path }) => nameOf(spec, path));
  const names = new Set<string>();
  let listsAll = false;
  const link = revive<(values: object) => unknown>(code);
  for (let point = 0; point < WATCHED_POINTS; point++) {
    const get = (_: object, name: string | symbol): number | undefined => {
      if (typeof name !== "string") return undefined;
      names.add(name);
      const index = known.indexOf(name);
      const range = parameters[index]?.range;
      return range && range.min + (range.max - range.min) * halton(point, index);
    };
    const ownKeys = (): string[] => {
      listsAll = true;
      return [];
    };
    try {
      link(new Proxy({}, { get, ownKeys }));
    } catch {
      // These points ignore the other links, so the model may never reach this one. If it does, it reports the error.
    }
  }
  return { names: [...names], listsAll };
}

/** The link keeps the names that its function knows, so parameters may be renamed afterwards. */
export function functionLinkOf(spec: ModelSpec, name: string, given: unknown, uses?: Uses): Link {
  const label = `The link of ${name}`;
  const code = makePortable(label, given, uses);
  const written = propertyReadsOf(code);
  const watched = written.isComplete ? undefined : watchReads(spec, code);
  if (watched?.listsAll)
    throw new InputError(
      "invalid-link",
      `${label} takes all parameters at once, its own among them. Read each that it needs by its name.`,
    );
  const sources = [...new Set([...written.names, ...(watched?.names ?? [])])].map((source) => {
    const { path, range } = parameterNamed(spec, source);
    if (range) return { name: source, path };
    throw new InputError(
      "invalid-link",
      `${label} reads ${source}, which is an axis. A link can read only scalar parameters.`,
    );
  });
  return { type: "function", code, sources };
}
