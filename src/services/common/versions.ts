/** Missing parts are zero, so that "1.1" is 1.1.0 and not below it. */
export function compareVersions(a: string, b: string): number {
  const padded = (version: string): string => `${version.trim()}.0.0`.split(".", 3).join(".");
  return padded(a).localeCompare(padded(b), "en", { numeric: true });
}

/**
 * OGC version negotiation: the highest version not above the one asked for, else the lowest. `offered` has
 * the highest first.
 */
export function nearestVersion<Dialect extends { version: string }>(
  offered: readonly [Dialect, ...Dialect[]],
  asked: string | undefined,
): Dialect {
  if (!asked) return offered[0];
  return offered.find(({ version }) => compareVersions(version, asked) <= 0) ?? offered.at(-1) ?? offered[0];
}
