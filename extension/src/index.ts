import type { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import { PageConfig } from "@jupyterlab/coreutils";
import { INotebookTracker, NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import { fileViewerPlugin } from "./file-viewer.js";
import { fitChartPlugin } from "./fit-chart.js";
import { kernelFinders } from "./kernel-link.js";

/** `axonlab lab` names a freshly written tour in the server's configuration; a link cannot. */
async function runTour(
  { commands, restored, shell }: JupyterFrontEnd,
  path: string,
): Promise<void> {
  await restored;
  if (PageConfig.getOption("treePath") !== path) return;
  const panel = (await commands.execute("docmanager:open", { path })) as NotebookPanel;
  await Promise.all([panel.context.ready, panel.revealed, panel.sessionContext.ready]);
  // A reloaded page must not run it again.
  const hasRun = panel.content.widgets.some(
    ({ model }) => typeof model.toJSON().execution_count === "number",
  );
  if (hasRun || shell.currentWidget !== panel) return;
  // Unlike "Run All", this leaves the reader at the top.
  await NotebookActions.runCells(panel.content, panel.content.widgets, panel.sessionContext);
}

const tourPlugin: JupyterFrontEndPlugin<void> = {
  id: "@axonlab/extension:tour",
  description: "Runs the tour that `axonlab lab` opens.",
  autoStart: true,
  activate(app) {
    const path = PageConfig.getOption("axonlabRunOnOpen");
    if (path) runTour(app, path).catch(console.error);
  },
};

const linkPlugin: JupyterFrontEndPlugin<void> = {
  id: "@axonlab/extension:kernels",
  description: "Lets a notebook's viewers ask its kernel for more.",
  autoStart: true,
  optional: [INotebookTracker],
  activate(_, notebooks: INotebookTracker | null) {
    kernelFinders.add((node) => {
      const context = notebooks?.find((panel) => panel.node.contains(node))?.sessionContext;
      return context?.ready.then(() => context.session?.kernel);
    });
  },
};

export default [tourPlugin, linkPlugin, fileViewerPlugin, fitChartPlugin];
