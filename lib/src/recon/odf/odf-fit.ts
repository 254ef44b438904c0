import { formatCount } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import type { FitSettings, MapDeclaration } from "../../fitting/declaration.js";
import type { MapSource } from "../../fitting/derived-maps.js";
import { MethodFit, type MethodRecord } from "../../fitting/method-fit.js";
import type { FitStatus } from "../../fitting/status.js";
import type { Vec3 } from "../../math/vector.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import type { Peak, Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import { peaksAmong } from "./peak-problem.js";

/** One voxel of a fit of ODFs. */
export interface OdfVoxel {
  /** Its peaks, the highest first. */
  peaks: Peak[];
  /** Generalised fractional anisotropy. */
  gfa: number;
  status: FitStatus;
  /** Its values in the method's other maps of one frame, by their names. */
  values: Record<string, number>;
}

/** The maps that every method of ODFs has, given what the length of a peak's vector means. */
export function peakDeclarations(length: string): Record<string, MapDeclaration> {
  const help = `The peaks, the highest first, as vectors. ${length}`;
  return { peak: { help, isDirected: true, countedBy: "maxPeaks" } };
}

export const GFA_DECLARATION: MapDeclaration = {
  help: "Generalised fractional anisotropy: the ODF's standard deviation over its root mean square.",
};

/** How peaks were chosen, for a methods text. */
export function describePeaks({ maxPeaks }: FitSettings): string {
  const peaks = formatCount(Number(maxPeaks), "peak");
  return `Its local maxima were refined between vertices, and at most ${peaks} kept.`;
}

/** What the reconstructions of orientation distributions have in common. Maps are zero outside the mask. */
export abstract class OdfFit extends MethodFit<string, OdfVoxel> {
  /** The maxima of each voxel's ODF. */
  readonly peaks: Peaks;
  /** Generalised fractional anisotropy: the ODF's standard deviation over its root mean square. */
  readonly gfa: Volume;

  /** @internal */
  constructor(record: MethodRecord, derived?: Record<string, MapSource>) {
    super(record, derived);
    this.peaks = withOrigin(peaksAmong(record.maps, Number(record.settings.maxPeaks)), this);
    this.gfa = this.maps.gfa;
  }

  /** The orientation distribution in each voxel. */
  abstract get odf(): OdfVolume;

  /** Gives one voxel's peaks and measures. */
  override at(x: number, y: number, z: number): OdfVoxel {
    const scalars = Object.entries(super.at(x, y, z)).filter(([, each]) => !Array.isArray(each));
    const { gfa, status, ...values } = Object.fromEntries(scalars) as Record<string, number>;
    return { peaks: this.peaks.at(x, y, z), gfa, status: status as FitStatus, values };
  }

  /**
   * The ODFs in the form that is cheapest to draw.
   * @internal
   */
  get glyphs(): OdfVolume {
    return this.odf;
  }

  /** @internal */
  override mainAxis(voxel: Vec3): Vec3 | undefined {
    return this.peaks.at(...voxel)[0]?.direction;
  }
}
