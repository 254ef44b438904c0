import { expect, test } from "@jest/globals";
import { decodeMeaning } from "./stored-meaning.js";

// As version 1 was written. Files hold it, so this text must always decode.
const VERSION_1 =
  '{"axonlab":1,"name":"parts","unit":"mm²/s","kind":"labels","labels":{"3":"a \\u00231"},"colors":{"3":[1,2,3]},"mrParameters":{"echoTime":0.089},"vectorAxes":"fsl"}\0\0';

test("a version 1 record is read whole", () => {
  expect(decodeMeaning(VERSION_1, 1)).toEqual({
    name: "parts",
    unit: "mm²/s",
    kind: "labels",
    labels: { 3: "a #1" },
    colors: { 3: [1, 2, 3] },
    mrParameters: { echoTime: 0.089 },
    vectorAxes: "fsl",
  });
});

test("a kind that no longer fits the frames, and other programs' comments, are passed over", () => {
  expect(decodeMeaning('{"axonlab":1,"kind":"vector","unit":7}', 1)).toEqual({
    vectorAxes: "world",
  });
  for (const text of ["made by fslmaths", "null", '{"name":"x"}'])
    expect(decodeMeaning(text, 1)).toBeUndefined();
});
