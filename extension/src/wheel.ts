// The wheel belongs to the page, until a click gives a viewer the focus.

/** The pixels for each unit of a wheel event's `deltaMode`: a pixel, a line and a page. */
const PIXELS = [1, 33, 800];
/** A notch of the usual 100 pixels zooms by about a fifth. */
const ZOOM_PER_PIXEL = 0.002;
/** A touch pad sends many small moves, which add up to a step at this length. A notch is longer. */
const STEP_PIXELS = 40;
/** After a pause this long, any move is a step, since some mice send only a few pixels for a notch. */
const PAUSE_MS = 200;

const ZOOM_KEYS: Record<string, number> = { "+": 1.25, "=": 1.25, "-": 0.8 };

/** Takes the event from the page if it is the canvas's, and says whether it is. */
export function claimWheel(event: WheelEvent, canvas: HTMLElement): boolean {
  if (document.activeElement !== canvas || event.deltaY === 0) return false;
  event.preventDefault();
  return true;
}

/** The length of a move in pixels, which is positive when the wheel turns away from the user. */
function pixelsOf({ deltaY, deltaMode }: WheelEvent): number {
  return -deltaY * PIXELS[deltaMode];
}

export function zoomByWheel(event: WheelEvent): number {
  return Math.exp(ZOOM_PER_PIXEL * pixelsOf(event));
}

export function zoomByKey({ key }: KeyboardEvent): number | undefined {
  return ZOOM_KEYS[key];
}

/** Turns wheel events into whole steps. */
export class WheelSteps {
  private pixels: number = 0;
  private lastTime: number = -Infinity;

  /** Gives 1, −1, or 0 while the moves have not added up to a step. */
  take(event: WheelEvent): number {
    const isFresh = event.timeStamp - this.lastTime > PAUSE_MS;
    this.lastTime = event.timeStamp;
    this.pixels = pixelsOf(event) + (isFresh ? 0 : this.pixels);
    if (!isFresh && Math.abs(this.pixels) < STEP_PIXELS) return 0;
    const step = Math.sign(this.pixels);
    this.pixels = 0;
    return step;
  }
}
