// A fit's chart is drawn by JupyterLab itself. A click on one of its slices has the kernel draw it anew.
import { SLICE_DESCRIPTION } from "@axonlab/lib/drawing";
import type { JupyterFrontEndPlugin } from "@jupyterlab/application";
import type { CodeCell } from "@jupyterlab/cells";
import { INotebookTracker, type NotebookPanel } from "@jupyterlab/notebook";
import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import { create } from "./dom.js";
import { askerOf } from "./kernel-link.js";

async function moveVoxel({ content }: NotebookPanel, event: MouseEvent): Promise<void> {
  const slice = (event.target as Element).closest(`image[aria-label^="${SLICE_DESCRIPTION}"]`);
  if (!slice) return;
  const area = (content.widgets.find(({ node }) => node.contains(slice)) as CodeCell)?.outputArea;
  const index = area?.widgets.findIndex(({ node }) => node.contains(slice)) ?? -1;
  if (index < 0) return;
  const output = area.model.get(index);
  const link = output.metadata.axonlab as { view?: string } | undefined;
  if (typeof link?.view !== "string") return;
  const { node } = area.widgets[index];
  const { left, bottom, width, height } = slice.getBoundingClientRect();
  const place = { across: (event.clientX - left) / width, up: (bottom - event.clientY) / height };
  node.querySelector(".axonlab-problem")?.remove();
  try {
    const { data, metadata } = await askerOf(node, link.view)({ kind: "move", ...place });
    const update = { data, metadata: { ...metadata, axonlab: link } };
    output.setData(update as IRenderMime.IMimeModel.ISetDataOptions);
  } catch (error) {
    const problem = create("div", { className: "axonlab-problem" }, (error as Error).message);
    node.querySelector(".jp-OutputArea-output")?.prepend(problem);
  }
}

export const fitChartPlugin: JupyterFrontEndPlugin<void> = {
  id: "@axonlab/extension:fit-chart",
  description: "Shows the voxel that is clicked in a fit's chart.",
  autoStart: true,
  optional: [INotebookTracker],
  activate(_, notebooks: INotebookTracker | null) {
    notebooks?.widgetAdded.connect((_, panel) =>
      panel.node.addEventListener("click", (event) => void moveVoxel(panel, event)),
    );
  },
};
