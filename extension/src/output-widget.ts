import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import { Widget } from "@lumino/widgets";
import { create } from "./dom.js";

export interface View {
  readonly node: HTMLElement;
  dispose(): void;
}

/** `still` is the output's picture, to show whenever the view cannot draw. */
export type OpenView = (payload: unknown, still: HTMLImageElement) => Promise<View>;

/** Hosts one view in an output. If it cannot be opened, says why and shows the still. */
export class OutputWidget extends Widget implements IRenderMime.IRenderer {
  private view: View | undefined;
  private renderCount: number = 0;

  constructor(
    private readonly mimeType: string,
    private readonly open: OpenView,
  ) {
    super();
    this.addClass("axonlab-view");
    // Keys and the right button belong to the view, not to the notebook.
    this.node.dataset.lmSuppressShortcuts = "true";
  }

  async renderModel({ data }: IRenderMime.IMimeModel): Promise<void> {
    const turn = ++this.renderCount;
    const isStale = (): boolean => this.isDisposed || turn !== this.renderCount;
    const { "image/png": png, "text/plain": summary } = data;
    const still = create("img", { alt: typeof summary === "string" ? summary : "" });
    if (typeof png === "string") still.src = `data:image/png;base64,${png}`;
    this.view?.dispose();
    this.view = undefined;
    this.node.replaceChildren(still);
    try {
      const view = await this.open(data[this.mimeType], still.cloneNode() as HTMLImageElement);
      if (isStale()) return view.dispose();
      this.view = view;
      this.node.replaceChildren(view.node);
    } catch (error) {
      const message = `This output cannot be drawn: ${(error as Error).message}`;
      if (!isStale()) this.node.prepend(create("div", { className: "axonlab-problem" }, message));
    }
  }

  override dispose(): void {
    this.view?.dispose();
    this.view = undefined;
    super.dispose();
  }
}
