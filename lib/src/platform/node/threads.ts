import { parentPort, Worker } from "node:worker_threads";
import type { Threads } from "../interfaces.js";
import { simdModule, type WorkerStart } from "./simd.js";

export const threads: Threads = {
  startWorker({ onMessage, onStop }) {
    const workerData: WorkerStart = { axonlabSimd: simdModule() };
    // The parent's flags, such as --eval's --input-type, need not suit a worker.
    const worker = new Worker(new URL("../../worker.js", import.meta.url), {
      execArgv: [],
      workerData,
    });
    worker.on("message", onMessage);
    worker.on("error", (cause) => onStop(cause.message, cause));
    worker.on("exit", (code) => onStop(`it exited with code ${code}`));
    worker.unref();
    return {
      post: (message) => worker.postMessage(message),
      async terminate() {
        await worker.terminate();
      },
    };
  },
  listenToParent: (onMessage) => void parentPort?.on("message", onMessage),
  postToParent: (message) => parentPort?.postMessage(message),
};
