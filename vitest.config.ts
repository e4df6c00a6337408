import { defineConfig } from "vitest/config";

const shared = {
  globalSetup: "conformance-tests/support/global-setup.ts",
  testTimeout: 60_000,
  hookTimeout: 60_000,
};

export default defineConfig({
  test: {
    // Much of a test's time goes to waiting on other processes.
    maxWorkers: 3,
    projects: [
      {
        test: {
          ...shared,
          name: "default",
          include: ["src/**/*.test.ts", "conformance-tests/**/*.test.ts"],
          exclude: ["conformance-tests/desktop/**"],
        },
      },
      { test: { ...shared, name: "desktop", include: ["conformance-tests/desktop/**/*.test.ts"] } },
    ],
  },
});
