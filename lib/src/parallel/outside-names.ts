import { loadParser } from "#platform/parser";

export interface OutsideNames {
  /** The names that the code uses, but does not declare. */
  used: string[];
  /** Those of them that it assigns. */
  assigned: string[];
}

/** What a piece of code takes from outside itself. It is undefined if the code does not parse on its own. */
export function outsideNames(source: string): OutsideNames | undefined {
  const { parse, analyze } = loadParser();
  let tree;
  try {
    tree = parse(source, { ecmaVersion: "latest", sourceType: "module", ranges: true });
  } catch {
    return undefined;
  }
  const { globalScope } = analyze(tree as never, { ecmaVersion: 2022, sourceType: "module" });
  const { through } = globalScope!;
  const namesOf = (references: typeof through): string[] => [
    ...new Set(references.map(({ identifier }) => identifier.name)),
  ];
  return { used: namesOf(through), assigned: namesOf(through.filter((each) => each.isWrite())) };
}
