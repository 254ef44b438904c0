import { expect, test } from "@jest/globals";
import { Wire } from "./wire.js";

const wire = (key) => new Wire({ key, signature_scheme: "hmac-sha256" });
const frames = (key) =>
  ["client", ...wire(key).encode("execute_request", { code: "1" }, undefined)].map((part) =>
    Buffer.from(part),
  );

test("only whole messages signed with the connection's key are accepted", () => {
  expect(wire("secret").decode(frames("secret")).content).toEqual({ code: "1" });
  expect(wire("secret").decode(frames("other"))).toBeUndefined();
  expect(wire("secret").decode(frames(""))).toBeUndefined();
  expect(
    wire("secret").decode(frames("secret").with(-1, Buffer.from('{"code":"2"}'))),
  ).toBeUndefined();
  expect(wire("secret").decode(frames("secret").slice(0, -1))).toBeUndefined();
});
