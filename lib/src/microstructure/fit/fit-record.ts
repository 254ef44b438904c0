import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { STATUS_MAP } from "../../fitting/status.js";
import type { MapSpec } from "../../space/map-tiles.js";
import type { Volume } from "../../space/volume.js";
import type { Parameter } from "../model/parameters.js";
import { recordedParametersOf, nameOf, type ModelSpec } from "../model/spec.js";

/** With its model, this is all that a fit is. */
export interface FitRecord {
  scheme: AcquisitionScheme;
  settings: Record<string, number | string | boolean>;
  /** The recorded parameters by path, the diagnostics, the noise maps, and a harmonics model's `$fod`. */
  maps: Record<string, Volume>;
  /** The reasons not to trust it. */
  doubts: Doubt[];
  /** The version of axonlab that made it. The earliest saved fits lack it. */
  version?: string;
}

export type Diagnostic = "$status" | "$s0" | "$mse" | "$r2" | "$bic" | "$sigma";

export function mapSpecOf(spec: ModelSpec, { path, range }: Parameter): MapSpec {
  const name = nameOf(spec, path);
  return range ? { name, unit: range.unit } : { name, kind: "vector", frames: 3 };
}

export function diagnosticMaps(echoes: number): Record<Diagnostic, MapSpec> {
  return {
    $status: { ...STATUS_MAP, name: "status" },
    $s0: { name: "s0", frames: echoes > 1 ? echoes : undefined },
    $mse: { name: "mean squared error" },
    $r2: { name: "R²" },
    $bic: { name: "BIC" },
    $sigma: { name: "sigma" },
  };
}

/** The earliest saved fits lack these. */
export const NOISE_MAPS: Record<"$floor" | "$scatter", MapSpec> = {
  $floor: { name: "floor" },
  $scatter: { name: "scatter" },
};

/** The recorded parameters and the diagnostics. */
export function recordMaps(spec: ModelSpec, echoes: number): Record<string, MapSpec> {
  const parameters = recordedParametersOf(spec).map(
    (parameter) => [parameter.path, mapSpecOf(spec, parameter)] as const,
  );
  return { ...Object.fromEntries(parameters), ...diagnosticMaps(echoes) };
}
