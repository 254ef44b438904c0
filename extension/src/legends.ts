import { cssColor, type KeyEntry, type Rgb } from "@axonlab/lib/drawing";
import { create } from "./dom.js";

/** A key scrolls, so it holds more entries than that of a still. */
const MAX_KEY_ENTRIES = 200;

export function key(entries: readonly KeyEntry[]): HTMLElement {
  const items = entries.slice(0, MAX_KEY_ENTRIES).map(({ name, color }) => {
    const swatch = create("span", { className: "axonlab-swatch" });
    swatch.style.background = cssColor(color);
    return create("span", { className: "axonlab-group" }, swatch, name);
  });
  const rest = entries.length - items.length;
  return create("div", { className: "axonlab-key" }, ...items, rest > 0 ? `and ${rest} more` : "");
}

/** What a colour bar shows. Without stops there is no bar between the ends. */
export interface ColorScale {
  window: readonly number[];
  stops?: readonly Rgb[];
}

/** The colour bar, whose two ends can be edited, and the function that brings it up to date. */
export function windowControl(
  current: () => ColorScale,
  unit: string,
  onEdit: (window: [number, number] | undefined) => void,
): [HTMLElement, () => void] {
  const ends = ["Window minimum", "Window maximum"].map((name) =>
    create("input", { type: "number", step: "any", ariaLabel: name, title: name }),
  );
  const bar = create("span", { className: "axonlab-colorbar" });
  for (const end of ends) {
    end.onchange = () => {
      const [low, high] = ends.map((input) => input.valueAsNumber);
      onEdit(low < high ? [low, high] : undefined);
    };
  }
  const refresh = (): void => {
    const { window, stops = [] } = current();
    ends.forEach((input, i) => (input.value = String(window[i])));
    bar.style.background = `linear-gradient(to right, ${stops.map(cssColor).join()})`;
  };
  return [
    create(
      "span",
      { className: "axonlab-group" },
      ends[0],
      current().stops ? bar : "to",
      ends[1],
      unit,
    ),
    refresh,
  ];
}
