import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import { Widget } from "@lumino/widgets";
import { create } from "./dom.js";
import { askerOf, type Ask } from "./kernel-link.js";

/** A kernel that still holds the value behind an output. */
export interface Live {
  ask: Ask;
  hasFit: boolean;
  /** Says why a question failed, until the next succeeds. */
  report(error?: Error): void;
  /** Opens another payload in this view's place. */
  reopen(payload: unknown): Promise<void>;
}

export interface View {
  readonly node: HTMLElement;
  /** This is called once a kernel has answered, which may be never. */
  connect?(live: Live): void;
  dispose(): void;
}

/** `still` is the output's picture, to show whenever the view cannot draw. */
export type OpenView = (payload: unknown, still: HTMLImageElement) => Promise<View>;

/** Hosts one view in an output. If it cannot be opened, says why and shows the still. */
export class OutputWidget extends Widget implements IRenderMime.IRenderer {
  private view: View | undefined;
  private observer: IntersectionObserver | undefined;
  private renderCount: number = 0;

  constructor(
    private readonly mimeType: string,
    private readonly open: OpenView,
  ) {
    super();
    this.addClass("axonlab-view");
    // Users' text is not mathematics either.
    this.addClass("mathjax_ignore");
    // Keys and the right button belong to the view, not to the notebook.
    this.node.dataset.lmSuppressShortcuts = "true";
  }

  async renderModel({ data, metadata }: IRenderMime.IMimeModel): Promise<void> {
    const turn = ++this.renderCount;
    const isStale = (): boolean => this.isDisposed || turn !== this.renderCount;
    const { "image/png": png, "text/plain": summary } = data;
    const still = create("img", { alt: typeof summary === "string" ? summary : "" });
    if (typeof png === "string") still.src = `data:image/png;base64,${png}`;
    const show = async (payload: unknown): Promise<void> => {
      const view = await this.open(payload, still.cloneNode() as HTMLImageElement);
      if (isStale()) return view.dispose();
      this.view?.dispose();
      this.view = view;
      this.node.replaceChildren(view.node);
    };
    this.release();
    this.node.replaceChildren(still);
    try {
      await show(data[this.mimeType]);
      const id = (metadata?.axonlab as { view?: unknown } | undefined)?.view;
      if (typeof id === "string" && !isStale())
        this.connectWhenSeen(askerOf(this.node, id), show, isStale);
    } catch (error) {
      const message = `This output cannot be drawn: ${(error as Error).message}`;
      if (!isStale()) this.node.prepend(create("div", { className: "axonlab-problem" }, message));
    }
  }

  override dispose(): void {
    this.release();
    super.dispose();
  }

  private release(): void {
    this.observer?.disconnect();
    this.view?.dispose();
    this.view = undefined;
  }

  /** An output out of sight may not be in its notebook's page yet. */
  private connectWhenSeen(ask: Ask, show: Live["reopen"], isStale: () => boolean): void {
    const problem = create("div", { className: "axonlab-problem" });
    const connect = ({ hasFit }: { hasFit: boolean }): void => {
      const live: Live = {
        ask,
        hasFit,
        report: (error) =>
          error
            ? this.node.prepend(Object.assign(problem, { textContent: error.message }))
            : problem.remove(),
        reopen: (payload) => show(payload).then(() => connect({ hasFit })),
      };
      if (!isStale()) this.view?.connect?.(live);
    };
    const observer = new IntersectionObserver((entries) => {
      if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
      observer.disconnect();
      // Without a kernel, the view has what its output holds.
      ask({ kind: "offer" }).then(connect, () => {});
    });
    observer.observe(this.node);
    this.observer = observer;
  }
}
