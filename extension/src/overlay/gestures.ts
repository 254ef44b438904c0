import { claimWheel, zoomByKey, zoomByWheel } from "../wheel.js";
import type { Camera } from "./camera.js";

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** A key moves as much as dragging this share of the height. */
const KEY_STEP = 0.08;

/** Dragging and the arrow keys turn the camera, if it may turn; with the right button or Shift they pan. */
export function steer(
  canvas: HTMLCanvasElement,
  camera: Camera,
  mayTurn: boolean,
  onMove: () => void,
): void {
  const drag = (across: number, down: number, isPan: boolean): void => {
    if (isPan || !mayTurn) camera.pan(across, down);
    else camera.turn(Math.PI * across, Math.PI * down);
    onMove();
  };
  let last: PointerEvent | undefined;
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onpointerdown = (event) => {
    last = event;
    canvas.setPointerCapture(event.pointerId);
    canvas.focus({ preventScroll: true });
  };
  // Otherwise the notebook takes the focus back.
  canvas.onmousedown = (event) => event.stopPropagation();
  canvas.onpointerup = canvas.onpointercancel = () => (last = undefined);
  canvas.onpointermove = (event) => {
    if (!last) return;
    const height = canvas.clientHeight;
    drag(
      (event.clientX - last.clientX) / height,
      (event.clientY - last.clientY) / height,
      event.buttons > 1 || event.shiftKey,
    );
    last = event;
  };
  canvas.onwheel = (event) => {
    if (!claimWheel(event, canvas)) return;
    const { clientWidth: width, clientHeight: height } = canvas;
    camera.zoom(
      zoomByWheel(event),
      (event.offsetX - width / 2) / height,
      (event.offsetY - height / 2) / height,
    );
    onMove();
  };
  canvas.onkeydown = (event) => {
    const arrow = ARROWS[event.key];
    const factor = zoomByKey(event);
    if ((!arrow && !factor) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    camera.zoom(factor ?? 1);
    drag(KEY_STEP * (arrow?.[0] ?? 0), KEY_STEP * (arrow?.[1] ?? 0), event.shiftKey);
  };
}
