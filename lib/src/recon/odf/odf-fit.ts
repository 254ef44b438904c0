import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { INSPECT } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import type { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import { judgeFit, type Evidence } from "../../fitting/doubts/judge-fit.js";
import { countStatuses, describeStatuses, type StatusCounts } from "../../fitting/status.js";
import { peaksAmong, type PeakOptions, type PeakProblem } from "./peak-problem.js";

export interface OdfFitOptions extends PeakOptions, ParallelOptions {
  /** Its positive voxels are fitted. Default: every voxel with a positive sample. */
  mask?: Volume;
}

export interface OdfRecord {
  method: string;
  scheme: AcquisitionScheme;
  statusCounts: StatusCounts;
  peaks: Peaks;
}

/** What the reconstructions of orientation distributions have in common. Maps are zero outside the mask. */
export abstract class OdfFit {
  readonly peaks: Peaks;
  /** Generalised fractional anisotropy: the ODF's standard deviation over its root mean square. */
  readonly gfa: Volume;
  /** A `FitStatus` for each voxel. */
  readonly status: Volume;
  readonly statusCounts: StatusCounts;
  /** The measurements that were used. */
  readonly scheme: AcquisitionScheme;
  /** Every map, by name. */
  readonly maps: Readonly<Record<string, Volume>>;
  /** @internal */
  readonly method: string;

  /**
   * A map given as a function is made when it is first read.
   * @internal
   */
  constructor(maps: Record<string, Volume | (() => Volume)>, record: OdfRecord) {
    this.maps = {};
    for (const [name, source] of Object.entries(maps)) {
      let made: Volume | undefined;
      const get = (): Volume =>
        withOrigin((made ??= typeof source === "function" ? source() : source), this);
      Object.defineProperty(this.maps, name, { enumerable: true, get });
    }
    this.peaks = withOrigin(record.peaks, this);
    this.gfa = this.maps.gfa;
    this.status = this.maps.status;
    this.statusCounts = record.statusCounts;
    this.scheme = record.scheme;
    this.method = record.method;
  }

  /** The orientation distribution in each voxel. */
  abstract get odf(): OdfVolume;

  /**
   * The ODFs in the form that is cheapest to draw.
   * @internal
   */
  get glyphs(): OdfVolume {
    return this.odf;
  }

  toString(): string {
    return `${this.method} of ${describeStatuses(this.statusCounts)}\nMaps: ${Object.keys(this.maps).join(", ")}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Counts the statuses, warns of any doubts, and gathers the peaks. */
export function conclude(
  {
    method,
    scheme,
    ...evidence
  }: Pick<OdfRecord, "method" | "scheme"> & Omit<Evidence, "usesDirections">,
  maps: Record<string, Volume>,
  voxels: Uint32Array,
  peaks: PeakProblem,
  options: ParallelOptions,
): OdfRecord {
  const statusCounts = countStatuses(maps.status, voxels);
  judgeFit(method, { ...evidence, usesDirections: true }, maps.status, statusCounts, options);
  return { method, scheme, statusCounts, peaks: peaksAmong(maps, peaks) };
}
