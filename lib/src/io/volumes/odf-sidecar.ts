// What the frames of an ODF image are goes into a JSON file beside it. docs/formats.md describes it.
import { InputError } from "../../core/errors.js";
import { Sphere } from "../../math/sphere.js";
import type { OdfLayout, OdfVolume } from "../../space/odf-volume.js";
import { encodingIn } from "./orientation-encoding.js";

const VERSION = 1;

interface OwnFields {
  version?: unknown;
  odf?: { basis?: OdfLayout["basis"]; directions?: number[][] };
}

export function encodeOdfSidecar({ sphere, order }: OdfVolume): string {
  const odf = sphere
    ? { axes: "world", directions: sphere.axes }
    : { axes: "world", basis: "mrtrix", order };
  return `${JSON.stringify({ axonlab: { version: VERSION, odf } })}\n`;
}

/** The layout that a sidecar declares, or undefined if it does not speak of ODFs. */
export function odfLayoutIn(sidecar: Record<string, unknown>, path: string): OdfLayout | undefined {
  const { version, odf } = (sidecar.axonlab ?? {}) as OwnFields;
  if (!odf) {
    // The draft's other basis, descoteaux, has two forms, which it does not tell apart.
    const { type, basis, axes } = encodingIn(sidecar) ?? {};
    const isKnown = type === "sh" && basis === "mrtrix3" && (axes === "world" || axes === "fsl");
    return isKnown ? { basis: "mrtrix", axes } : undefined;
  }
  if (version !== VERSION) {
    throw new InputError(
      "unsupported-version",
      `The sidecar of ${path} has version ${JSON.stringify(version)}, but this axonlab reads ${VERSION}. Update axonlab.`,
    );
  }
  return Array.isArray(odf.directions)
    ? { sphere: new Sphere(odf.directions) }
    : { basis: odf.basis };
}
