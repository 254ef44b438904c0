import * as option from "../core/options/option.js";

/** The one option that every call on the pool has beside a task's. The commands take their flag from here. */
export const THREAD_OPTIONS = {
  threads: option.integer({
    help: "The number of threads. The result is the same at any number.",
    min: 1,
    max: 1024,
    defaultText: "AXONLAB_THREADS, else every core",
  }),
};
