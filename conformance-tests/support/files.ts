import { existsSync, mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, inject } from "vitest";

export const repository = fileURLToPath(new URL("../..", import.meta.url));
export const referenceDir = resolve(repository, process.env.OGC_REFERENCE_DIR ?? "../shared/reference");
export const hasReference = existsSync(join(referenceDir, "ogc-schemas"));

export const reference = (...path: string[]) => join(referenceDir, ...path);

/** Tests that need the official schemas or other people's data, which the repository does not hold. */
export function describeWithReference(name: string, tests: () => void) {
  if (hasReference) describe(name, tests);
  else describe.skip(`${name} (skipped: no reference data; set OGC_REFERENCE_DIR)`, tests);
}

/** A new folder with these files in it. It is removed when the run ends. */
export function scratchDir(files: Record<string, string | Uint8Array> = {}) {
  const dir = mkdtempSync(join(inject("cluster").scratch, "files-"));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
  return dir;
}
