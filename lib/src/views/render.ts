import { AcquisitionScheme } from "../acquisition/scheme.js";
import type { MimeBundle } from "./bundle.js";
import { resolveScene } from "./layers.js";
import type { VolumeMimeType } from "./payloads.js";
import { drawScheme } from "./scheme-still.js";
import { rasterize, type Drawing, type Still } from "./svg.js";
import { volumePayload } from "./volume-payload.js";
import { drawVolume } from "./volume-still.js";
import type { VolumeView } from "./volume-view.js";

const VOLUME_MIME: VolumeMimeType = "application/vnd.axonlab.volume.v1+json";
const ZOOM = 1.5;

/** The sharpest still within `limit` bytes. */
function stillWithin(drawing: Drawing, limit: number): Still {
  for (let zoom = ZOOM; ; zoom *= 2 / 3) {
    const still = rasterize(drawing, zoom);
    if (still.png.length <= limit) return still;
  }
}

export function renderStill(subject: VolumeView | AcquisitionScheme): Still {
  const drawing =
    subject instanceof AcquisitionScheme ? drawScheme(subject) : drawVolume(resolveScene(subject));
  return rasterize(drawing, 2);
}

function bundleOf({ png, width, height }: Still, summary: string): MimeBundle {
  return {
    data: { "text/plain": summary, "image/png": Buffer.from(png).toString("base64") },
    metadata: { "image/png": { width, height } },
  };
}

export function renderBundle(subject: VolumeView | AcquisitionScheme, summary: string): MimeBundle {
  if (subject instanceof AcquisitionScheme)
    return bundleOf(rasterize(drawScheme(subject), ZOOM), summary);
  const { maxBytes } = subject.options;
  const scene = resolveScene(subject);
  const bundle = bundleOf(stillWithin(drawVolume(scene), maxBytes / 4), summary);
  bundle.data[VOLUME_MIME] = volumePayload(
    scene,
    maxBytes - Buffer.byteLength(JSON.stringify(bundle)),
  );
  return bundle;
}
