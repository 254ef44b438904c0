// Between a model's fit and the contents of its folder.
import { checkChoice } from "../../core/checks.js";
import { mapEntries } from "../../core/records.js";
import type { TaskOptions } from "../../core/task.js";
import { NOISE_MAPS, recordMaps } from "../../microstructure/fit/fit-record.js";
import { B0Sets } from "../../microstructure/fit/b0-sets.js";
import {
  MultiCompartmentFit,
  MultiCompartmentModel,
} from "../../microstructure/frameworks/multi-compartment.js";
import {
  HarmonicsFit,
  MultiCompartmentSphericalHarmonicsModel,
} from "../../microstructure/frameworks/spherical-harmonics.js";
import {
  MultiCompartmentSphericalMeanModel,
  SphericalMeanFit,
} from "../../microstructure/frameworks/spherical-mean.js";
import { modelFrom } from "../../microstructure/model/composed-model.js";
import { nameOf, type Framework, type ModelSpec } from "../../microstructure/model/spec.js";
import type { ModelFit } from "../../microstructure/results/model-fit.js";
import { summarizedIn } from "../../microstructure/results/summary.js";
import { Volume } from "../../space/volume.js";
import { checkFrames, type CommonManifest, type Manifest } from "./fit-manifest.js";

const FRAMEWORKS = {
  signal: [MultiCompartmentModel, MultiCompartmentFit],
  sphericalMean: [MultiCompartmentSphericalMeanModel, SphericalMeanFit],
  harmonics: [MultiCompartmentSphericalHarmonicsModel, HarmonicsFit],
} as const;

/** `add` takes a map and a name for its file, and returns the name that it was given. */
export async function manifestOfModel(
  fit: ModelFit,
  add: (stem: string, map: Volume) => string,
  options: TaskOptions,
): Promise<Manifest> {
  const { spec, volumes } = fit.recipe;
  const { scheme, settings, doubts, version, maps } = fit.record;
  const linked = summarizedIn(spec).filter(({ path }) => !maps[path]);
  const derived = await fit.computeMaps(
    linked.map(({ path }) => nameOf(spec, path)),
    options,
  );
  // A map that the user gave may be of any class, but is saved and read as a plain volume.
  const addPlain = (stem: string, map: Volume): string => add(stem, new Volume(map.data, map));
  return {
    model: spec,
    scheme,
    settings,
    doubts,
    software: version,
    maps: mapEntries(maps, (map, key) => addPlain(nameOf(spec, key).replace("$", "fit-"), map)),
    given: volumes.map((volume, index) => addPlain(`given-${index}`, volume)),
    derived: Object.entries<Volume>(derived).map(([name, map]) => addPlain(name, map)),
  };
}

export function modelFitOf(
  { model: spec, scheme, settings, doubts, software }: CommonManifest & { model: ModelSpec },
  stored: Record<string, Volume | undefined>,
  volumes: Volume[],
): ModelFit {
  const frameworks = Object.keys(FRAMEWORKS) as Framework[];
  const [Model, FitClass] = FRAMEWORKS[checkChoice("The framework", spec.framework, frameworks)];
  const model = modelFrom(Model.prototype, { spec, volumes });
  const expected = recordMaps(spec, new B0Sets(scheme, settings).b0s.length);
  if (stored.$floor) Object.assign(expected, NOISE_MAPS);
  if (spec.framework === "harmonics")
    expected.$fod = { name: "fod", frames: stored.$fod?.frameCount };
  const maps = mapEntries(expected, ({ frames = 1, name, unit, kind, labels }, key) => {
    const map = checkFrames(stored[key], frames, name!);
    return map.with({ name, unit: unit ?? map.unit, kind: kind ?? map.kind, labels });
  });
  const record = { scheme, settings, doubts: [...doubts], version: software, maps };
  return new (FitClass as typeof MultiCompartmentFit)(model as never, record);
}
