import type { OdfMimeType, StreamlinesMimeType, VolumeMimeType } from "@axonlab/lib/payloads";
import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import { OutputWidget, type OpenView } from "./output-widget.js";

/** A viewer's code is loaded when its first output is drawn. */
function renderer(
  name: string,
  mimeType: VolumeMimeType | OdfMimeType | StreamlinesMimeType,
  load: () => Promise<OpenView>,
): IRenderMime.IExtension {
  return {
    id: `@axonlab/extension:${name}`,
    description: `Draws ${name} outputs.`,
    rank: 0,
    dataType: "json",
    rendererFactory: {
      // Payloads are data: none of their text becomes markup, and none of it is fetched.
      safe: true,
      mimeTypes: [mimeType],
      createRenderer: () =>
        new OutputWidget(mimeType, async (...input) => (await load())(...input)),
    },
  };
}

export default [
  renderer(
    "volume",
    "application/vnd.axonlab.volume.v1+json",
    async () => (await import("./volume/viewer.js")).openVolume,
  ),
  renderer(
    "odf",
    "application/vnd.axonlab.odf.v1+json",
    async () => (await import("./glyphs/viewer.js")).openGlyphs,
  ),
  renderer(
    "streamlines",
    "application/vnd.axonlab.streamlines.v1+json",
    async () => (await import("./streamlines/viewer.js")).openStreamlines,
  ),
];
