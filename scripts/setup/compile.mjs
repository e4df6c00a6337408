import { createHash } from "node:crypto";
import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { bundleWebApp } from "./bundle-web.mjs";
import { root, run } from "./shell.mjs";

const src = join(root, "src");
const dist = join(root, "dist");
const stampFile = join(dist, ".built-from");

export const mainFile = join(dist, "cli", "main.js");

/** What the build reads besides src/. */
const OTHER_INPUTS = [
  "package.json",
  "package-lock.json",
  "tsconfig.json",
  "scripts/setup/compile.mjs",
  "scripts/setup/bundle-web.mjs",
];

const STEPS = [emptyDist, compileTypeScript, copyAssets, bundleWebApp, makeBinExecutable];

export function build() {
  const fingerprint = fingerprintInputs();
  for (const step of STEPS) step();
  // Written last, so that a failed or interrupted build is done again.
  writeFileSync(stampFile, fingerprint);
}

export function ensureBuilt() {
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === fingerprintInputs()) return;
  console.error("Building...");
  build();
}

function emptyDist() {
  rmSync(dist, { recursive: true, force: true });
}

function compileTypeScript() {
  run([join(root, "node_modules", ".bin", "tsc")], "The build failed: fix the errors above.");
}

function copyAssets() {
  for (const path of sourceFiles().filter((file) => !/^web\b|\.(ts|snap)$/.test(file))) {
    cpSync(join(src, path), join(dist, path));
  }
}

function makeBinExecutable() {
  chmodSync(mainFile, 0o755);
}

function sourceFiles() {
  return readdirSync(src, { recursive: true })
    .filter(
      (path) => !path.endsWith(".test.ts") && statSync(join(src, path), { throwIfNoEntry: false })?.isFile(),
    )
    .sort();
}

/** Contents, not dates: those miss a deleted file, and change when Git switches branches and back. */
function fingerprintInputs() {
  const hash = createHash("sha256");
  for (const path of [...OTHER_INPUTS, ...sourceFiles().map((file) => join("src", file))]) {
    hash.update(`${path}\0`).update(readFileSync(join(root, path)));
  }
  return hash.digest("hex");
}
