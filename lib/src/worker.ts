// The entry point of a pool worker. Bundlers can follow every import from here.
import { loadJob } from "./jobs.js";
import { serveOrders } from "./parallel/serve.js";

serveOrders({ loadJob, loadLibrary: () => import("./portable.js") });
