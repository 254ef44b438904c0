// A Gaussian compartment's signal follows from the b-tensor alone. That of others depends on how it was played out in time.
import type { LeafSpec } from "./part-spec.js";
import { physicsWithin } from "./profiles.js";

/** Whether a built-in compartment tells two gradient waveforms with the same b-tensor apart. */
export function feelsTime({ physics }: LeafSpec): boolean {
  return physicsWithin(physics).some(
    (part) => "approximation" in part || ["temporalZeppelin", "exchange"].includes(part.kind),
  );
}
