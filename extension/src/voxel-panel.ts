import type { Vec3 } from "@axonlab/lib/drawing";
import { create } from "./dom.js";
import { latestOnly } from "./kernel-link.js";
import type { Live } from "./output-widget.js";

/** The panel below a viewer of a fit, which shows what the kernel says of the chosen voxel. */
export class VoxelPanel {
  readonly node: HTMLElement = create("div", { className: "axonlab-voxel" });
  private request: ((point: Vec3) => void) | undefined;

  connect(live: Live): void {
    if (!live.hasFit) return;
    const run = latestOnly(live.report);
    this.node.replaceChildren(
      create(
        "div",
        { className: "axonlab-row axonlab-notes" },
        "Click a voxel, or press Enter, to see its signal and its fit.",
      ),
    );
    this.request = (point) =>
      run(async () => {
        const { png, width, text } = await live.ask({ kind: "voxel", point });
        this.node.replaceChildren(
          create("img", { src: `data:image/png;base64,${png}`, width, alt: text }),
        );
        live.report();
      });
  }

  show(point: Vec3): void {
    this.request?.(point);
  }
}
