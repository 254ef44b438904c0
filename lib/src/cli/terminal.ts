import { formatProgress, printable } from "../core/format.js";
import type { Progress } from "../core/task.js";

const SHOW_AFTER_MS = 500;
const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

export function say(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function complain(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ""}${printable(text)}\n`);
}

/** A line on standard error that shows slow work, and goes when it is done. */
export function watchInTerminal(): (progress: Progress) => void {
  const start = performance.now();
  let nextDraw = start + SHOW_AFTER_MS;
  return ({ label, done, total }) => {
    const now = performance.now();
    if (done >= total) process.stderr.write(CLEAR_LINE);
    if (done >= total || now < nextDraw) return;
    nextDraw = now + REDRAW_MS;
    process.stderr.write(
      `${CLEAR_LINE}${printable(label)}: ${formatProgress(done, total, now - start)}`,
    );
  };
}
