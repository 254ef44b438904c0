import { AcquisitionScheme } from "../acquisition/scheme.js";
import { InputError } from "../core/errors.js";
import { writeAtomically } from "../io/bytes/files.js";
import { AdcFit } from "../recon/adc.js";
import { DtiFit } from "../recon/dti.js";
import { Volume } from "../space/volume.js";
import { viewVolume, VolumeView } from "./volume-view.js";

/** A Jupyter output: the same thing in several forms, by MIME type. */
export interface MimeBundle {
  data: Record<string, unknown>;
  metadata: Record<string, unknown>;
}

/** A value that draws itself. */
export type Drawable = Volume | VolumeView | AcquisitionScheme | DtiFit | AdcFit;

function subjectOf(value: unknown): VolumeView | AcquisitionScheme | undefined {
  if (value instanceof VolumeView || value instanceof AcquisitionScheme) return value;
  if (value instanceof Volume) return viewVolume(value);
  if (value instanceof DtiFit) return viewVolume(value.colorFa);
  if (value instanceof AdcFit) return viewVolume(value.adc);
  return undefined;
}

/** Gives the output for a drawable value, and undefined for any other. */
export type Renderer = (value: unknown) => MimeBundle | undefined;

/** Loads the drawing code. Drawing itself is synchronous, so it shows a value as it is at that moment. */
export async function loadRenderer(): Promise<Renderer> {
  const { renderBundle } = await import("./render.js");
  return (value) => {
    const subject = subjectOf(value);
    return subject && renderBundle(subject, String(value));
  };
}

/** Saves the still picture of a volume, view, fit or scheme as a PNG file. */
export async function writePng(value: Drawable, path: string): Promise<void> {
  const subject = subjectOf(value);
  if (!subject) {
    throw new InputError("invalid-argument", "writePng draws a volume, a view, a fit or a scheme.");
  }
  const { png } = (await import("./render.js")).renderStill(subject);
  await writeAtomically({ path, write: (file) => file.writeFile(png) });
}
