// A BIDS name is entities and a suffix, joined by underscores, and then an ending.

export interface BidsName {
  /** The entities, such as "sub-01" and "run-2". Labels are taken as they are, also those that BIDS forbids. */
  entities: string[];
  suffix: string;
  ending: string;
}

export const NIFTI_ENDINGS = [".nii", ".nii.gz"];

export function parseName(file: string): BidsName {
  const entities = file.split("_");
  const [, suffix, ending] = /^([^.]*)(.*)$/s.exec(entities.pop()!)!;
  return { entities, suffix, ending };
}

export function isSubset(some: readonly string[], all: readonly string[]): boolean {
  return some.every((entity) => all.includes(entity));
}

export function entityOf(entities: readonly string[], key: string): string | undefined {
  return entities.find((entity) => entity.startsWith(`${key}-`));
}

/** Makes a label of a text, with letters and digits alone: "ndi_se" gives "ndiSe". */
export function labelOf(text: string): string {
  const [first = "", ...rest] =
    text
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .match(/[a-zA-Z\d]+/g) ?? [];
  return first + rest.map((word) => word[0].toUpperCase() + word.slice(1)).join("");
}

/** A scan's name with more entities. Its `desc` goes after those `added`, and before those in `last`. */
export function derivedName(
  scan: string,
  added: readonly string[],
  tail: string,
  last: readonly string[] = [],
): string {
  const own = scan.split("_");
  const description = entityOf(own, "desc");
  const others = own.filter((entity) => entity !== description);
  return [...others, ...added, description, ...last, tail].filter(Boolean).join("_");
}
