// Between a declared method's fit and the contents of its folder. No method has code of its own here.
import { InputError } from "../../core/errors.js";
import { mapEntries } from "../../core/records.js";
import type { TaskOptions } from "../../core/task.js";
import { mapsNamed } from "../../fitting/declaration.js";
import type { AnyMethodFit } from "../../fitting/method-fit.js";
import type { DeclaredMethod } from "../../fitting/method.js";
import { METHODS } from "../../methods/catalogue.js";
import type { Volume } from "../../space/volume.js";
import {
  checkFrames,
  type CommonManifest,
  type Manifest,
  type StoredMethod,
} from "./fit-manifest.js";

/** `add` takes a map and a name for its file, and returns the name that it was given. */
export async function manifestOfMethod(
  fit: AnyMethodFit,
  add: (stem: string, map: Volume) => string,
  options: TaskOptions,
): Promise<Manifest> {
  const { method, title, scheme, measurements, settings, doubts, version, details } = fit.record;
  const maps = fit.mapsToSave();
  const declared = mapsNamed(method.maps, settings);
  const lacking = Object.keys(fit.maps).filter((name) => !maps[name] && !declared[name].onRequest);
  const derived = await fit.computeMaps(lacking, options);
  const frames = mapEntries(maps, ({ frameCount }) => frameCount);
  return {
    method: { name: method.name, title, measurements, frames, details },
    scheme,
    settings,
    doubts,
    software: version,
    maps: mapEntries(maps, (map, name) => add(name, map)),
    given: [],
    derived: Object.entries(derived).map(([name, map]) => add(name, map)),
  };
}

export function methodNamed({ name }: StoredMethod): DeclaredMethod {
  const method = METHODS.find((each) => each.name === name);
  if (method) return method;
  throw new InputError(
    "unsupported-version",
    `It is a fit of ${JSON.stringify(name)}, a method that this axonlab lacks. Update axonlab.`,
  );
}

export function methodFitOf(
  { method, scheme, settings, doubts, software }: CommonManifest & { method: StoredMethod },
  stored: Record<string, Volume | undefined>,
): AnyMethodFit {
  const { title, measurements, details, frames } = method;
  const maps = mapEntries(frames, (count, name) => checkFrames(stored[name], count, name));
  const record = { title, scheme, measurements, settings, doubts, version: software, details };
  return methodNamed(method).fitOf({ ...record, maps });
}
