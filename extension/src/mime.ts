import { ODF_MIME_TYPE, STREAMLINES_MIME_TYPE, VOLUME_MIME_TYPE } from "@axonlab/lib/drawing";
import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import { OutputWidget, type OpenView } from "./output-widget.js";

/** A viewer's code is loaded when its first output is drawn. */
function renderer(
  name: string,
  mimeType: string,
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
  renderer("volume", VOLUME_MIME_TYPE, async () => (await import("./volume/viewer.js")).openVolume),
  renderer("odf", ODF_MIME_TYPE, async () => (await import("./glyphs/viewer.js")).openGlyphs),
  renderer(
    "streamlines",
    STREAMLINES_MIME_TYPE,
    async () => (await import("./streamlines/viewer.js")).openStreamlines,
  ),
];
