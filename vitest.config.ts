import { defineConfig } from "vitest/config";

export default defineConfig({
  // The timeout only catches hangs: speed is measured by `npm run bench`.
  test: {
    // By default one core is left idle, which is half of a small machine.
    maxWorkers: "100%",
    globalSetup: "test/build-first.ts",
    include: ["test/**/*.test.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
