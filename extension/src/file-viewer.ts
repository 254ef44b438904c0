// Opens volumes and tractograms from the file browser. A kernel reads the file, so the page never loads it.
import type { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import { PathExt } from "@jupyterlab/coreutils";
import {
  ABCWidgetFactory,
  Base64ModelFactory,
  DocumentWidget,
  type DocumentRegistry,
} from "@jupyterlab/docregistry";
import type { IRenderMime } from "@jupyterlab/rendermime-interfaces";
import type { Contents, Session } from "@jupyterlab/services";
import { Panel } from "@lumino/widgets";
import { create } from "./dom.js";
import { kernelFinders } from "./kernel-link.js";
import { findKernelName } from "./kernel-spec.js";
import renderers from "./mime.js";

const KINDS = [
  {
    name: "axonlab-volume",
    displayName: "Volume",
    extensions: [".nii", ".nii.gz", ".mgz", ".mgh", ".mif", ".mif.gz"],
  },
  {
    name: "axonlab-tractogram",
    displayName: "Tractogram",
    extensions: [".trk", ".trk.gz", ".tck", ".trx"],
  },
];
const MODEL = "axonlab-unread";

class UnreadModelFactory extends Base64ModelFactory {
  override get name(): string {
    return MODEL;
  }

  override get fileFormat(): Contents.FileFormat {
    return null;
  }
}

class FileViewer extends Panel {
  private readonly session: Promise<Session.ISessionConnection>;
  private readonly finder: Parameters<typeof kernelFinders.add>[0];

  constructor({ serviceManager }: JupyterFrontEnd, path: string) {
    super();
    this.addClass("axonlab-file");
    const name = PathExt.basename(path);
    const status = create("div", { className: "axonlab-row" }, `Reading ${name}…`);
    this.node.append(status);
    // The kernel starts in the file's folder.
    this.session = findKernelName(serviceManager.kernelspecs).then((kernelName) =>
      serviceManager.sessions.startNew({ path, name, type: "file", kernel: { name: kernelName } }),
    );
    this.finder = (node) =>
      this.node.contains(node) ? this.session.then(({ kernel }) => kernel) : undefined;
    kernelFinders.add(this.finder);
    this.read(name).then(
      () => status.remove(),
      (error: Error) =>
        Object.assign(status, { className: "axonlab-problem", textContent: error.message }),
    );
  }

  override dispose(): void {
    if (this.isDisposed) return;
    kernelFinders.delete(this.finder);
    this.session.then((session) => session.shutdown()).catch(() => {});
    super.dispose();
  }

  private async read(name: string): Promise<void> {
    const reader = KINDS[1].extensions.some((ending) => name.toLowerCase().endsWith(ending))
      ? "readTractogram"
      : "readVolume";
    const code = `import * as ax from "axonlab";\nconst shown = await ax.${reader}(${JSON.stringify(`./${name}`)});\nshown`;
    const future = (await this.session).kernel!.requestExecute({ code });
    let output: IRenderMime.IMimeModel | undefined;
    future.onIOPub = ({ header, content }) => {
      if (header.msg_type === "execute_result")
        output = content as unknown as IRenderMime.IMimeModel;
      // A reader warns when it had to choose between two readings of the file.
      if ("text" in content && content.name === "stderr")
        this.node.append(create("div", { className: "axonlab-problem" }, String(content.text)));
    };
    const { content } = await future.done;
    const factory = renderers
      .map(({ rendererFactory }) => rendererFactory)
      .find(({ mimeTypes }) => output?.data[mimeTypes[0]]);
    if (!output || !factory)
      throw new Error(content.status === "error" ? content.evalue : `${name} could not be read.`);
    if (this.isDisposed) return;
    const renderer = factory.createRenderer({} as IRenderMime.IRendererOptions);
    this.addWidget(renderer);
    await renderer.renderModel(output);
  }
}

export const fileViewerPlugin: JupyterFrontEndPlugin<void> = {
  id: "@axonlab/extension:files",
  description: "Opens volumes and tractograms in a viewer.",
  autoStart: true,
  activate(app) {
    class Factory extends ABCWidgetFactory<DocumentWidget<FileViewer>> {
      protected createNewWidget(context: DocumentRegistry.Context): DocumentWidget<FileViewer> {
        return new DocumentWidget({ context, content: new FileViewer(app, context.path) });
      }
    }
    const fileTypes = KINDS.map(({ name }) => name);
    for (const kind of KINDS)
      app.docRegistry.addFileType({
        ...kind,
        fileFormat: "base64",
        mimeTypes: ["application/octet-stream"],
      });
    app.docRegistry.addModelFactory(new UnreadModelFactory());
    app.docRegistry.addWidgetFactory(
      new Factory({
        name: "axonlab viewer",
        modelName: MODEL,
        fileTypes,
        defaultFor: fileTypes,
        readOnly: true,
      }),
    );
  },
};
