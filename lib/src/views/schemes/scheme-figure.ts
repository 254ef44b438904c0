// Chooses a scheme's colours and panels, and sets the panels in rows.
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatCount } from "../../core/format.js";
import { COLORMAPS, labelColor } from "../../drawing/colormaps.js";
import { colorAt, cssColor } from "../../drawing/colors.js";
import { directionPlot } from "./scheme-directions.js";
import {
  axisOf,
  GUIDE_COLOR,
  outerWidth,
  PLOT_GAP,
  type Figure,
  type Plot,
} from "../figures/figure.js";
import { pulsePlots } from "./scheme-pulses.js";
import { tablePlot } from "./scheme-table.js";
import type { SchemePanel } from "./scheme-options.js";
import type { SchemeView } from "./scheme-view.js";
import { MARGIN, WIDTH } from "../output/svg.js";

const ROOM = WIDTH - 2 * MARGIN;
/** Up to this many shells get colours of their own. More are coloured by b. */
const MAX_DISTINCT = 8;
/** Colouring by b uses this many steps, which keeps a chart's palette short. */
const COLOR_STEPS = 48;

/** The CSS colour of each measurement. */
export function measurementColors(scheme: AcquisitionScheme): string[] {
  const highest = bRange(scheme)[1];
  const colors = new Array<string>(scheme.length).fill(GUIDE_COLOR);
  // Colour follows √b, which spreads the low shells. The map's ends would vanish on black or on white.
  const shade = (b: number): string => {
    const position = Math.round(COLOR_STEPS * Math.sqrt(b / highest)) / COLOR_STEPS;
    return cssColor(colorAt(COLORMAPS.turbo, 0.07 + 0.86 * position));
  };
  const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
  weighted.forEach(({ bValue, indices }, k) => {
    const own = weighted.length > MAX_DISTINCT ? shade(bValue) : cssColor(labelColor(k + 1));
    for (const i of indices) colors[i] = scheme.isShelled ? own : shade(scheme.bValues[i]);
  });
  return colors;
}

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
  const plotsOf: Record<SchemePanel, () => Plot[]> = {
    table: () => [tablePlot(scheme, colors, ROOM, notes)],
    directions: () => [directionPlot(scheme, colors, ROOM)],
    bValues: () => [bValuePlot(scheme, colors)],
    pulses: () => pulsePlots(scheme.requireTimings(), colors, options, notes),
  };
  return {
    title: options.title ?? `Scheme of ${formatCount(scheme.length, "measurement")}`,
    rows: inRows(options.panels.map((panel) => plotsOf[panel]())),
    notes,
  };
}
