import { DIRECTION_KEY, type Rgb } from "@axonlab/lib/drawing";
import { checkBox, create, dropDown, slider } from "../dom.js";
import { latestOnly } from "../kernel-link.js";
import { key, windowControl } from "../legends.js";
import type { Layer } from "./layer.js";

export interface ControlContext {
  colormaps: Record<string, Rgb[]>;
  isAlone: boolean;
  onChange(): void;
  onFailure(error: Error): void;
}

/** One row that says what a layer's colours mean, with the means to change them. */
export function layerControls(layer: Layer, context: ControlContext): HTMLElement {
  const { name, style, labels, frameCount, isDirectional } = layer.payload;
  const row = create("div", { className: "axonlab-row" });
  const frameCaption = create("span");
  const changed = (): void => {
    refresh();
    context.onChange();
  };
  const set = <Key extends "isVisible" | "colormap" | "opacity">(
    key: Key,
    value: Layer[Key],
  ): void => {
    layer[key] = value;
    changed();
  };
  const [window, refreshWindow] = windowControl(
    () => ({
      window: layer.window,
      stops: style === "scalar" ? context.colormaps[layer.colormap] : undefined,
    }),
    layer.payload.unit,
    (edited) => {
      layer.chosenWindow = edited ?? layer.chosenWindow;
      changed();
    },
  );
  const refresh = (): void => {
    refreshWindow();
    frameCaption.textContent = [`${layer.frame.index} of 0–${frameCount - 1}`, layer.frame.caption]
      .filter(Boolean)
      .join(", ");
  };

  if (!context.isAlone) {
    row.append(
      checkBox(name || "volume", layer.isVisible, (checked) => set("isVisible", checked)),
      slider("opacity", 100, 100 * layer.opacity, (percent) => set("opacity", percent / 100)),
    );
  }
  row.append(style === "labels" ? key(labels ?? []) : window);
  if (style === "scalar") {
    row.append(
      dropDown("Colour map", Object.keys(context.colormaps), layer.colormap, (choice) =>
        set("colormap", choice),
      ),
    );
  }
  if (isDirectional) row.append(key(DIRECTION_KEY));
  if (frameCount > 1) {
    const { choices } = layer;
    const run = latestOnly(context.onFailure);
    const choose = (i: number): void =>
      run(async () => layer.showFrame(await layer.frameAt(choices[i])).then(changed));
    const frames = slider("frame", choices.length - 1, choices.indexOf(layer.frame.index), choose);
    row.append(create("span", { className: "axonlab-group" }, frames, frameCaption));
  }
  refresh();
  return row;
}
