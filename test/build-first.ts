// Tests run the built command and load the built kernels, so every run of vitest builds first.
import { execFileSync } from "node:child_process";
import { join } from "node:path";

function build() {
  execFileSync(process.execPath, [join(import.meta.dirname, "../scripts/build.mjs")], { stdio: "inherit" });
}

export default function setup(project) {
  build();
  project.onTestsRerun(build);
}
