// What a viewer may ask a live kernel about the value behind it.
import { binary } from "#platform/binary";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { originOf } from "../../core/origins.js";
import type { Answers, Question } from "../../drawing/payloads.js";
import { PLANE_NAMES } from "../../drawing/planes.js";
import { Fit } from "../../fitting/fit.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { ChartView } from "../charts/chart-view.js";
import { drawFigure } from "../figures/figure-still.js";
import { voxelOnSlice } from "../fits/fit-maps.js";
import { FitView } from "../fits/fit-view.js";
import { movedFitFigure, voxelFigure } from "../fits/voxel-figure.js";
import { GlyphView } from "../glyphs/glyph-view.js";
import { resolveScene } from "../volumes/layers.js";
import { exactFrame, volumePayload } from "../volumes/volume-payload.js";
import { VolumeView } from "../volumes/volume-view.js";
import { livePayload, renderBundle } from "./render.js";
import type { Subject } from "./subject.js";
import { rasterize } from "./svg.js";

function fitBehind(value: object, subject: Subject): Fit | undefined {
  const shown =
    subject instanceof VolumeView
      ? subject.layers.map(({ volume }) => volume).reverse()
      : subject instanceof GlyphView
        ? [subject, subject.source]
        : [];
  return [value, ...shown.map(originOf)].find((each) => each instanceof Fit);
}

function pointOf(given: readonly number[]): Vec3 {
  return vec3((axis) => checkNumber("A coordinate", given?.[axis]));
}

export async function answerQuestion(
  value: object,
  subject: Subject,
  question: Question,
): Promise<Answers[keyof Answers]> {
  const fit = fitBehind(value, subject);
  if (question?.kind === "offer") return { hasFit: fit !== undefined };
  if (question?.kind === "voxel" && fit) {
    const figure = await voxelFigure(fit, pointOf(question.point));
    const { png, width } = rasterize(drawFigure(figure), 2);
    return { png: binary.toBase64(png), width, text: figure.title };
  }
  if (question?.kind === "move" && subject instanceof FitView) {
    const shares = [
      checkNumber("across", question.across),
      checkNumber("up", question.up),
    ] as const;
    const figure = await movedFitFigure(subject, voxelOnSlice(subject, shares));
    return renderBundle(new ChartView(figure, subject.options), String(subject));
  }
  if (question?.kind === "slice" && subject instanceof GlyphView) {
    const plane = checkChoice("plane", question.plane, PLANE_NAMES);
    return livePayload(
      new GlyphView(subject.source, {
        ...subject.options,
        anatomy: undefined,
        plane,
        cursor: pointOf(question.point),
      }),
    ) as Answers["slice"];
  }
  if ((question?.kind === "frame" || question?.kind === "whole") && subject instanceof VolumeView) {
    const scene = resolveScene(subject);
    const frameOf = (
      layer: number,
      index: number,
    ): ReturnType<(typeof scene.layers)[0]["frame"]> => {
      const { frame, frameOrder } =
        scene.layers[
          checkNumber("layer", layer, { min: 0, max: scene.layers.length - 1, integer: true })
        ];
      return frame(
        checkNumber("frame", index, { min: 0, max: frameOrder.length - 1, integer: true }),
      );
    };
    if (question.kind === "frame") {
      const frame = frameOf(question.layer, question.index);
      return exactFrame(
        scene.layers[question.layer],
        frame,
        checkNumber("stride", question.stride, { min: 1, integer: true }),
      );
    }
    const layers = scene.layers.map((layer, i) => ({
      ...layer,
      first: frameOf(i, question.frames[i]),
      frameOrder: [question.frames[i]],
    }));
    const payload = volumePayload({ ...scene, layers, cursor: pointOf(question.point) }, Infinity);
    return {
      ...payload,
      layers: payload.layers.map((layer, i) => ({
        ...layer,
        frameCount: scene.layers[i].frameOrder.length,
      })),
    };
  }
  throw new InputError(
    "invalid-argument",
    question?.kind === "voxel"
      ? "The fit is no longer in memory. Keep it in a variable, and run the cell again."
      : "This view has no answer to that question.",
  );
}
