// Where scripts/outside-checks.js installs its programs.
import { join } from "node:path";
import { ROOT } from "./paths.js";

export const BIDS_VALIDATOR: string =
  process.env.AXONLAB_BIDS_VALIDATOR ??
  join(ROOT, ".cache", "bids-validator", "bin", "bids-validator-deno");
export const NEWEST_NODE: string =
  process.env.AXONLAB_NEWEST_NODE ?? join(ROOT, ".cache", "newest-node", "bin", "node");
