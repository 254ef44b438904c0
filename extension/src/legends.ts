import type { Rgb } from "@axonlab/lib/payloads";
import { create } from "./dom.js";

export const AXIS_COLORS: { name: string; color: Rgb }[] = [
  { name: "left–right", color: [255, 40, 40] },
  { name: "anterior–posterior", color: [40, 220, 40] },
  { name: "inferior–superior", color: [70, 90, 255] },
];
const MAX_KEY_ENTRIES = 200;

function cssColor([red, green, blue]: Rgb): string {
  return `rgb(${red} ${green} ${blue})`;
}

export function key(entries: { name: string; color: Rgb }[]): HTMLElement {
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
  stops?: Rgb[];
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
