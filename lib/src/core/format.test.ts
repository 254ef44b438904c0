import { expect, test } from "@jest/globals";
import { escapeMarkup, formatProgress, printable } from "./format.js";

test("time left follows from the pace so far", () => {
  expect(formatProgress(25, 100, 10_000)).toBe("25%, 30 s left");
  expect(formatProgress(1, 100, 60_000)).toBe("1%, 1 h 39 min left");
  expect(formatProgress(0, 100, 500)).toBe("0%");
  expect(formatProgress(100, 100, 1500)).toBe("done in 1.5 s");
});

test("users' text cannot act as markup or steer a terminal", () => {
  expect(escapeMarkup(`<b a="1">&'`)).not.toMatch(/[<>"']/);
  expect(printable("a\x1b[2Jb\r\nµ😀")).toBe("a\uFFFD[2Jb\uFFFD\nµ😀");
});
