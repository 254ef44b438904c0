import { AxonlabError } from "../../core/errors.js";
import type { Values } from "../interfaces.js";

/** Members are sorted by name, so that their order does not count. */
function inspect(value: unknown, parents: readonly object[] = []): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (Object.is(value, -0)) return "-0";
  if (typeof value !== "object" || value === null) return String(value);
  if (parents.includes(value)) return `[cycle to depth ${parents.indexOf(value)}]`;
  const within = [...parents, value];
  const members = Object.entries(value).map(
    ([name, member]) => `${JSON.stringify(name)}: ${inspect(member, within)}`,
  );
  return `${Object.prototype.toString.call(value)} { ${members.sort().join(", ")} }`;
}

function refuse(): never {
  throw new AxonlabError(
    "needs-node",
    "The values that a user-written function uses are saved in Node's own format unless JSON can hold them, " +
      "and a browser lacks that format. Use plain arrays and finite numbers, or do this in Node.",
  );
}

export const values: Values = {
  inspect: (value) => inspect(value),
  isDeepEqual: (a, b) => inspect(a) === inspect(b),
  serialize: refuse,
  deserialize: refuse,
};
