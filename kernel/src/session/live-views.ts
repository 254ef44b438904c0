// The values behind viewers, which ask for what their outputs left out.
import { randomUUID } from "node:crypto";

/** So many of the latest are held. An older one lasts as long as the notebook itself holds its value. */
const HELD = 12;

export class LiveViews {
  private readonly values: Map<string, WeakRef<object>> = new Map();
  private latest: object[] = [];
  private readonly collected: FinalizationRegistry<string> = new FinalizationRegistry((id) =>
    this.values.delete(id),
  );

  /** Gives the name by which a viewer asks for it. */
  add(value: object): string {
    const id = randomUUID();
    this.values.set(id, new WeakRef(value));
    this.collected.register(value, id);
    this.latest = [value, ...this.latest.filter((held) => held !== value)].slice(0, HELD);
    return id;
  }

  get(id: unknown): object {
    const value = this.values.get(String(id))?.deref();
    if (value) return value;
    throw new Error("The kernel no longer holds this value. Run the cell again.");
  }
}
