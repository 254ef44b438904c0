// Draws a scheme's panels, and sets them in rows.
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatCount } from "../../core/format.js";
import { axisOf, outerWidth, PLOT_GAP, type Figure, type Plot } from "../figures/figure.js";
import { measurementColors } from "./scheme-colors.js";
import { directionPlot } from "./scheme-directions.js";
import { encodingRows } from "./scheme-encodings.js";
import { pulsePlots } from "./scheme-pulses.js";
import { tablePlot } from "./scheme-table.js";
import type { SchemePanel } from "./scheme-options.js";
import type { SchemeView } from "./scheme-view.js";
import { MARGIN, WIDTH } from "../output/svg.js";

const ROOM = WIDTH - 2 * MARGIN;

function bValuePlot(scheme: AcquisitionScheme, colors: string[]): Plot {
  const last = Math.max(1, scheme.length - 1);
  const highest = Math.max(1, bRange(scheme)[1]);
  return {
    title: "b-value by volume",
    width: 280,
    height: 200,
    stretches: true,
    overhang: 8,
    x: axisOf("volume", [-0.025 * last, 1.025 * last], 1),
    y: axisOf("b (s/mm²)", [-0.04 * highest, 1.06 * highest], 1),
    dots: Array.from(scheme.bValues, (exact, i) => {
      const b = Math.round(exact);
      return { at: [i, b], color: colors[i], tip: [i, b] };
    }),
    dotRadius: scheme.length > 200 ? 1.6 : 2.6,
    tipNames: ["volume", "b (s/mm²)"],
  };
}

const widthOf = (row: Plot[]): number =>
  row.reduce((sum, plot) => sum + outerWidth(plot) + PLOT_GAP, -PLOT_GAP);

/** Plots of one panel that do not all fit in the row start a new one, so that they can be compared. */
function inRows(panels: Plot[][]): Plot[][] {
  const rows: Plot[][] = [];
  for (const plots of panels) {
    plots.forEach((plot, k) => {
      const row = rows.at(-1);
      if (row && widthOf([...row, ...(k === 0 ? plots : [plot])]) <= ROOM) row.push(plot);
      else rows.push([plot]);
    });
  }
  return rows.map((row) => {
    const extra = (ROOM - widthOf(row)) / row.filter(({ stretches }) => stretches).length;
    return row.map((plot) =>
      plot.stretches ? { ...plot, width: Math.floor(plot.width + extra) } : plot,
    );
  });
}

export function schemeFigure({ scheme, options }: SchemeView): Figure {
  const colors = measurementColors(scheme);
  const notes: string[] = [];
  if (scheme.undirected.length > 0)
    notes.push(
      `No direction is known for ${formatCount(scheme.undirected.length, "weighted measurement")}.`,
    );
  const plotsOf: Record<Exclude<SchemePanel, "encodings">, () => Plot[]> = {
    table: () => [tablePlot(scheme, colors, ROOM, notes)],
    directions: () => [directionPlot(scheme, colors, ROOM, notes)],
    bValues: () => [bValuePlot(scheme, colors)],
    pulses: () => pulsePlots(scheme.requireTimings(), colors, options, notes),
  };
  const flowing = (panels: readonly SchemePanel[]): Plot[][] =>
    inRows(panels.filter((panel) => panel !== "encodings").map((panel) => plotsOf[panel]()));
  // The encodings take whole rows, which keeps each b-tensor under its waveform.
  const { panels } = options;
  const place = panels.indexOf("encodings");
  const rows =
    place < 0
      ? flowing(panels)
      : [
          ...flowing(panels.slice(0, place)),
          ...encodingRows(scheme, ROOM, notes),
          ...flowing(panels.slice(place)),
        ];
  return {
    title: options.title ?? `Scheme of ${formatCount(scheme.length, "measurement")}`,
    rows,
    notes,
  };
}
