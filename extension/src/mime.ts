import type { VolumeMimeType } from "@axonlab/lib/payloads";
import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import { OutputWidget } from "./output-widget.js";

const VOLUME: VolumeMimeType = "application/vnd.axonlab.volume.v1+json";

const volume: IRenderMime.IExtension = {
  id: "@axonlab/extension:volume",
  description: "Draws volumes.",
  rank: 0,
  dataType: "json",
  rendererFactory: {
    // Payloads are data: none of their text becomes markup, and none of it is fetched.
    safe: true,
    mimeTypes: [VOLUME],
    createRenderer: () =>
      new OutputWidget(VOLUME, async (...input) =>
        (await import("./volume/viewer.js")).openVolume(...input),
      ),
  },
};

export default [volume];
