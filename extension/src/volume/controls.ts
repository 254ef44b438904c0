import type { Rgb } from "@axonlab/lib/payloads";
import { checkBox, create, dropDown, slider } from "../dom.js";
import type { Layer } from "./layer.js";

const AXIS_COLORS: { name: string; color: Rgb }[] = [
  { name: "left–right", color: [255, 40, 40] },
  { name: "anterior–posterior", color: [40, 220, 40] },
  { name: "inferior–superior", color: [70, 90, 255] },
];
const MAX_KEY_ENTRIES = 200;

export interface ControlContext {
  colormaps: Record<string, Rgb[]>;
  isAlone: boolean;
  onChange(): void;
  onFailure(error: Error): void;
}

function cssColor([red, green, blue]: Rgb): string {
  return `rgb(${red} ${green} ${blue})`;
}

function key(entries: { name: string; color: Rgb }[]): HTMLElement {
  const items = entries.slice(0, MAX_KEY_ENTRIES).map(({ name, color }) => {
    const swatch = create("span", { className: "axonlab-swatch" });
    swatch.style.background = cssColor(color);
    return create("span", { className: "axonlab-group" }, swatch, name);
  });
  const rest = entries.length - items.length;
  return create("div", { className: "axonlab-key" }, ...items, rest > 0 ? `and ${rest} more` : "");
}

/** The colour bar, whose two ends can be edited, and the function that brings it up to date. */
function windowControl(
  layer: Layer,
  context: ControlContext,
  changed: () => void,
): [HTMLElement, () => void] {
  const ends = ["Window minimum", "Window maximum"].map((name) =>
    create("input", { type: "number", step: "any", ariaLabel: name, title: name }),
  );
  const bar = create("span", { className: "axonlab-colorbar" });
  for (const end of ends) {
    end.onchange = () => {
      const [low, high] = ends.map((input) => input.valueAsNumber);
      if (low < high) layer.chosenWindow = [low, high];
      changed();
    };
  }
  const refresh = (): void => {
    ends.forEach((input, i) => (input.value = String(layer.window[i])));
    bar.style.background = `linear-gradient(to right, ${context.colormaps[layer.colormap].map(cssColor).join()})`;
  };
  const middle = layer.payload.style === "scalar" ? bar : "to";
  return [
    create("span", { className: "axonlab-group" }, ends[0], middle, ends[1], layer.payload.unit),
    refresh,
  ];
}

/** One row: what a layer's colours mean, and the means to change them. */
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
  const [window, refreshWindow] = windowControl(layer, context, changed);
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
  if (isDirectional) row.append(key(AXIS_COLORS));
  if (frameCount > 1) {
    const choose = (i: number): void =>
      void layer.showFrame(layer.frames[i]).then(changed, context.onFailure);
    const frames = slider(
      "frame",
      layer.frames.length - 1,
      layer.frames.indexOf(layer.frame),
      choose,
    );
    row.append(create("span", { className: "axonlab-group" }, frames, frameCaption));
  }
  refresh();
  return row;
}
