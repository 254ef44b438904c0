// The public API in Node. Every name here is a promise.
export * from "./portable.js";

export { cancelBatch, runBatch, submitBatch, watchBatch } from "./batch/batch.js";
export type { BidsScan } from "./batch/bids/bids-scans.js";
export { BatchResult, type ScanResult } from "./batch/cohort/cohort.js";
export type { BatchOptions, SlurmOptions } from "./batch/options.js";
export { BatchPlan, planBatch, type PlannedScan } from "./batch/plan.js";
export { writeResults } from "./batch/derivatives/results.js";
