import { escapeMarkup, formatProgress, type MimeBundle, type Progress } from "@axonlab/lib/host";
import { randomUUID } from "node:crypto";

/** Quicker work shows no bar. */
const SHOW_AFTER_MS = 400;
const REDRAW_MS = 100;
/** A solve that ends sooner than this needs no chart. */
const CHART_MS = 1000;
/** A solver's chart is drawn on the thread that solves, so it gets only this share of the time. */
const CHART_SHARE = 0.1;

type Show = (bundle: MimeBundle, displayId: string, isUpdate: boolean) => void;

/** One piece of the library's work, as an output that updates in place. */
export class ProgressBar {
  private readonly id: string = randomUUID();
  private readonly startedAt: number = performance.now();
  private nextDraw: number = this.startedAt + SHOW_AFTER_MS;
  /** What is on show, while it is unfinished. */
  private shown: Progress | undefined;

  constructor(
    private readonly show: Show,
    private readonly bundleOf: (value: unknown) => MimeBundle,
  ) {}

  update(progress: Progress): void {
    const now = performance.now();
    const isDone = progress.done >= progress.total;
    if (isDone ? !this.shown : now < this.nextDraw) return;
    const hasChart = progress.snapshot && now - this.startedAt >= CHART_MS;
    if (hasChart) this.show(this.bundleOf(progress.snapshot!()), this.id, this.shown !== undefined);
    else this.draw(progress, formatProgress(progress.done, progress.total, now - this.startedAt));
    this.nextDraw =
      now + (hasChart ? Math.max(CHART_MS, (performance.now() - now) / CHART_SHARE) : REDRAW_MS);
    this.shown = isDone ? undefined : progress;
  }

  /** Takes back the promise of a time left. */
  stop(): void {
    const keptIn = this.shown?.snapshot?.keptIn;
    if (this.shown)
      this.draw(this.shown, keptIn ? `stopped. ${keptIn} has the last iterate.` : "stopped");
    this.shown = undefined;
  }

  private draw({ label, done, total }: Progress, state: string): void {
    const bar = `<progress value="${done}" max="${total}" style="width: 14em"></progress>`;
    const data = {
      "text/plain": `${label}: ${state}`,
      "text/html": `<div>${bar} ${escapeMarkup(label)}: ${state}</div>`,
    };
    this.show({ data, metadata: {} }, this.id, this.shown !== undefined);
  }
}
