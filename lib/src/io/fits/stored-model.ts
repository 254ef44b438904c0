// A model as JSON can hold it, with the code of any user-written compartment, link or prior.
import { binary } from "#platform/binary";
import { values as plainData } from "#platform/values";
import {
  leavesOf,
  partsWithin,
  type LeafSpec,
} from "../../microstructure/compartments/part-spec.js";
import type { ModelSpec } from "../../microstructure/model/spec.js";
import type { PortableFunction } from "../../parallel/portable-function.js";

type StoredCode = Omit<PortableFunction, "values"> & {
  values: PortableFunction["values"] | string;
};

function holdsCode(value: unknown): value is { code: StoredCode } {
  const { kind, type, code } = (value ?? {}) as Record<string, unknown>;
  return (kind === "custom" || type === "function") && typeof code === "object";
}

/** Values that JSON would change, such as typed arrays and NaN, go in V8's format. */
function storedCode({ source, helpers, library, values }: StoredCode): StoredCode {
  try {
    if (
      typeof values === "string" ||
      plainData.isDeepEqual(JSON.parse(JSON.stringify(values)), { ...values })
    )
      return { source, helpers, library, values };
  } catch {
    // JSON refuses a bigint or a cycle.
  }
  return { source, helpers, library, values: binary.toBase64(plainData.serialize(values)) };
}

function restoredCode(code: StoredCode, isTrusted: boolean): StoredCode {
  const { source, helpers, library, values } = code;
  if (!isTrusted) return { source, helpers, library, values, isUntrusted: true };
  return {
    source,
    helpers,
    library,
    values:
      typeof values === "string"
        ? (plainData.deserialize(binary.fromBase64(values)) as PortableFunction["values"])
        : values,
  };
}

/** Changes each piece of a user's code, however deep it lies. */
function mapCode(value: unknown, change: (code: StoredCode) => StoredCode): unknown {
  if (holdsCode(value)) return { ...value, code: change(value.code) };
  if (Array.isArray(value)) return value.map((item) => mapCode(item, change));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, mapCode(item, change)]),
  );
}

type Tree = { parts?: object; scalars?: object; inner?: Tree };
type Entries = [string, unknown][];

/** The order of parts and of parameters matters, and tools may sort an object's keys, so they are stored as lists. */
function withLists({ parts, scalars, inner, ...rest }: Tree): Tree {
  return {
    ...rest,
    ...(parts && {
      parts: Object.entries(parts).map(([key, part]) => [key, withLists(part as Tree)]),
    }),
    ...(scalars && { scalars: Object.entries(scalars) }),
    ...(inner && { inner: withLists(inner) }),
  };
}

function withObjects({ parts, scalars, inner, ...rest }: Tree): Tree {
  return {
    ...rest,
    ...(parts && {
      parts: Object.fromEntries(
        (parts as Entries).map(([key, part]) => [key, withObjects(part as Tree)]),
      ),
    }),
    ...(scalars && { scalars: Object.fromEntries(scalars as Entries) }),
    ...(inner && { inner: withObjects(inner) }),
  };
}

/** Whether a model has anything that a reader of the first version would ignore or misread. */
export function isExtended({ root, links, scales, priors }: ModelSpec): boolean {
  const isExtendedLeaf = ({ isAsymmetric, pools, scalars }: LeafSpec): boolean =>
    Boolean(isAsymmetric ?? pools) || Object.values(scalars).some(({ scale }) => scale === "log");
  return (
    Boolean(scales ?? priors) ||
    Object.values(links).some(({ type }) => type === "function") ||
    partsWithin(root).some(({ relaxes }) => relaxes) ||
    leavesOf(root).some(isExtendedLeaf)
  );
}

export function storedModel(model: ModelSpec): unknown {
  return mapCode({ ...model, root: withLists(model.root) }, storedCode);
}

/** Code that is not trusted is kept as text, and refuses to run. */
export function restoredModel(stored: ModelSpec, isTrusted: boolean): ModelSpec {
  return mapCode({ ...stored, root: withObjects(stored.root) }, (code) =>
    restoredCode(code, isTrusted),
  ) as ModelSpec;
}
