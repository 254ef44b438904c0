import type { Vec3 } from "@axonlab/lib/drawing";
import { checkBox } from "./dom.js";

const linked = new Set<CrosshairLink>();

/** A check box by which the viewers of a page share one place in the world. */
export class CrosshairLink {
  readonly node: HTMLElement;

  constructor(
    private readonly placeOf: () => Vec3,
    private readonly moveTo: (point: Vec3) => void,
  ) {
    this.node = checkBox("link", false, (isLinked) => {
      const [leader] = linked;
      if (!isLinked) return this.dispose();
      if (leader) moveTo(leader.placeOf());
      linked.add(this);
    });
    this.node.title = "Share the crosshair with the other linked viewers";
  }

  /** Moves the other linked viewers, after the user has moved this one's crosshair. */
  announce(): void {
    if (linked.has(this))
      for (const other of linked) if (other !== this) other.moveTo(this.placeOf());
  }

  dispose(): void {
    linked.delete(this);
  }
}
