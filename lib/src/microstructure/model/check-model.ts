// Refuses a model that is wrong whatever the scan, as soon as it is made or changed.
import { InputError } from "../../core/errors.js";
import { isSpread, labelOf, leavesOf, partsWithin } from "../compartments/part-spec.js";
import { physicsWithin, type Physics } from "../compartments/profiles.js";
import { planModel } from "./plan.js";
import { isMap, nameOf, parametersOf, sourcesOf, type ModelSpec } from "./spec.js";
import type { Recipe } from "./values.js";

function isPlane(physics: Physics): boolean {
  return physicsWithin(physics).some(({ kind }) => kind === "plane");
}

function checkParts({ root, framework }: ModelSpec): void {
  const leaves = leavesOf(root);
  const planes = leaves.filter(({ physics }) => isPlane(physics));
  if (planes.length > 0 && (planes.length < leaves.length || framework !== "signal")) {
    throw new InputError(
      "invalid-model",
      "Planes are one-dimensional, so they go only with other planes, in a MultiCompartmentModel. For a pore with caps, use cappedCylinder.",
    );
  }
  const asymmetric = leaves.find(({ isAsymmetric }) => isAsymmetric);
  if (asymmetric && framework === "harmonics") {
    throw new InputError(
      "invalid-model",
      `The ${asymmetric.label} is not symmetric about its axis, so an FOD cannot be convolved with it. Use a compartment with axial symmetry, such as a zeppelin.`,
    );
  }
  const spread = partsWithin(root).find(isSpread);
  if (!spread || framework === "signal") return;
  throw new InputError(
    "invalid-model",
    `${labelOf(spread)} has a distribution of axes, which ${framework === "harmonics" ? "this model fits for itself" : "a spherical mean cannot see"}. ` +
      `Give the compartments without it.`,
  );
}

function checkNames(spec: ModelSpec): void {
  const parameters = parametersOf(spec);
  const names = parameters.map(({ path }) => nameOf(spec, path));
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated) throw new InputError("invalid-name", `Two parameters would be called ${repeated}.`);
  const paths = parameters.map(({ path }) => path);
  for (const [path, link] of Object.entries(spec.links)) {
    const lost = sourcesOf(link).find((source) => !paths.includes(source));
    if (lost)
      throw new InputError(
        "invalid-link",
        `${nameOf(spec, path)} follows ${nameOf(spec, lost)}, which would be gone. Free it first.`,
      );
  }
}

export function checkModel({ spec, volumes }: Recipe): void {
  checkParts(spec);
  checkNames(spec);
  // What a map holds is checked with the scan's mask. Until then, it may be any share.
  const maps = volumes.map(() => ({ offset: 0, low: 0, high: 1 }));
  const hasMaps = Object.values(spec.links).some(
    (link) => link.type === "fixed" && isMap(link.value),
  );
  planModel(spec, { maps, coordinates: "unit", isDraft: hasMaps });
}
