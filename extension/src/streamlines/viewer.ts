import { DIRECTION_KEY, formatNumber, PLANE_NAMES, vec3 } from "@axonlab/lib/drawing";
import { CrosshairLink } from "../crosshair.js";
import { checkBox, create, dropDown, notesRow, row, slider } from "../dom.js";
import { key, windowControl } from "../legends.js";
import type { View } from "../output-widget.js";
import { openAnatomy, OverlayStage } from "../overlay/overlay-stage.js";
import { LineOverlay } from "./line-overlay.js";
import { LineSet, type ChosenField } from "./line-set.js";

const SLIDER_STEPS = 200;
const CHOICES = PLANE_NAMES.toReversed();

function axisOf(name: string): number | undefined {
  const axis = PLANE_NAMES.findIndex((plane) => plane === name);
  return axis < 0 ? undefined : axis;
}

/** The choice of data, and the key or colour bar that goes with it. */
function colorControls(set: LineSet, overlay: LineOverlay, redraw: () => void): HTMLElement[] {
  const { fields, colormaps, colorBy } = set.payload;
  const legend = create("span", { className: "axonlab-group" });
  const windows = fields.map(({ window }) => window);
  let { colormap } = set.payload;
  const showField = (field: number): void => {
    if (field < 0) {
      overlay.lines = set.geometry();
      return legend.replaceChildren(key(DIRECTION_KEY));
    }
    const scale = (): ChosenField => ({
      field,
      window: windows[field],
      stops: colormaps[colormap],
    });
    const recolor = (): void => {
      overlay.lines = set.geometry(scale());
      refresh();
    };
    const [bar, refresh] = windowControl(scale, "", (edited) => {
      windows[field] = edited ?? windows[field];
      recolor();
      redraw();
    });
    const maps = dropDown("Streamline colour map", Object.keys(colormaps), colormap, (choice) => {
      colormap = choice;
      recolor();
      redraw();
    });
    legend.replaceChildren(bar, maps);
    recolor();
  };
  const names = ["direction", ...fields.map(({ name }) => name)];
  const choice = dropDown("Colour by", names, "direction", () => {
    showField(choice.selectedIndex - 1);
    redraw();
  });
  choice.selectedIndex = 1 + (colorBy ?? -1);
  showField(colorBy ?? -1);
  return [create("label", {}, "colour by", choice), legend];
}

function clipControls(overlay: LineOverlay, redraw: () => void): HTMLElement {
  const thickness = create("input", {
    type: "number",
    step: "any",
    min: "0",
    value: String(overlay.thickness),
    ariaLabel: "Slab thickness",
  });
  thickness.onchange = () => {
    if (thickness.valueAsNumber > 0) overlay.thickness = thickness.valueAsNumber;
    thickness.value = String(overlay.thickness);
    redraw();
  };
  const plane = dropDown(
    "Clip",
    ["no", ...CHOICES],
    PLANE_NAMES[overlay.clipAxis ?? -1] ?? "no",
    (name) => {
      overlay.clipAxis = axisOf(name);
      redraw();
    },
  );
  return create(
    "span",
    { className: "axonlab-group" },
    "clip to",
    plane,
    "slab of",
    thickness,
    "mm",
  );
}

/** The controls of each plane: whether its slice shows, if there is an anatomy, and where it lies. */
function sliceControls(
  overlay: LineOverlay,
  hasAnatomy: boolean,
  redraw: () => void,
): HTMLElement[] {
  const { cursor, low, high, areShown } = overlay;
  return [2, 1, 0].map((axis) => {
    const step = (high[axis] - low[axis]) / SLIDER_STEPS;
    const place = slider("", SLIDER_STEPS, (cursor[axis] - low[axis]) / step || 0, (steps) => {
      overlay.cursor = vec3((k) => (k === axis ? low[axis] + steps * step : overlay.cursor[k]));
      redraw();
    });
    place.querySelector("input")!.ariaLabel = `Position along ${"xyz"[axis]}`;
    const toggle = checkBox(PLANE_NAMES[axis], areShown[axis], (checked) => {
      areShown[axis] = checked;
      redraw();
    });
    return create(
      "span",
      { className: "axonlab-group" },
      hasAnatomy ? toggle : PLANE_NAMES[axis],
      place,
    );
  });
}

export async function openStreamlines(data: unknown, still: HTMLImageElement): Promise<View> {
  const set = await LineSet.open(data);
  const { title, plane = "oblique", notes } = set.payload;
  const anatomy = await openAnatomy(set.payload.anatomy);
  const overlay = new LineOverlay(set, anatomy);
  const stage = new OverlayStage(still, anatomy, overlay);
  const readout = create("span", { className: "axonlab-readout" });
  const describe = (): void => {
    readout.textContent = `planes meet at ${overlay.cursor.map((part) => formatNumber(part, 3)).join(", ")} mm`;
  };
  const redraw = (): void => {
    describe();
    stage.redraw();
  };
  const link = new CrosshairLink(
    () => overlay.cursor,
    (point) => {
      overlay.cursor = point;
      offerSlices();
      describe();
      stage.redraw(false);
    },
  );
  const onMove = (): void => {
    redraw();
    link.announce();
  };
  const slices = row();
  const offerSlices = (): void =>
    slices.replaceChildren(
      ...sliceControls(overlay, anatomy !== undefined, onMove),
      clipControls(overlay, redraw),
    );
  const viewpoint = dropDown("View", ["oblique", ...CHOICES], plane, (name) => {
    overlay.lookAcross(axisOf(name));
    offerSlices();
    redraw();
  });
  offerSlices();
  describe();
  const node = create(
    "div",
    {},
    row(
      create("span", { className: "axonlab-title" }, title),
      readout,
      viewpoint,
      link.node,
      stage.resetButton(),
      stage.exportButton(title),
    ),
    stage.node,
    row(...colorControls(set, overlay, redraw)),
    slices,
    ...stage.controls,
    notesRow(notes),
  );
  return {
    node,
    dispose() {
      link.dispose();
      stage.dispose();
    },
  };
}
