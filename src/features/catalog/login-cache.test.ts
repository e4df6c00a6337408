import { afterEach, expect, test, vi } from "vitest";
import { LoginCache } from "./login-cache.ts";

afterEach(() => vi.useRealTimers());

test("a value's lifetime runs from when the database was asked, not from when it answered", async () => {
  vi.useFakeTimers();
  const cache = new LoginCache(60, 10);
  await cache.remember("key", async () => vi.advanceTimersByTime(20_000) && "extent");
  vi.advanceTimersByTime(39_000);
  expect(cache.get("key")).toBe("extent");
  vi.advanceTimersByTime(1001);
  expect(cache.get("key")).toBeUndefined();
});

test("what was being loaded when all was forgotten is not kept", async () => {
  const cache = new LoginCache(60, 10);
  await cache.remember("key", async () => cache.forget() ?? "stale");
  expect(cache.get("key")).toBeUndefined();
});
