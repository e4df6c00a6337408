/** Habits of QGIS that would lose or change data unless the server allowed for them. */
import type { Column } from "../../features/catalog/layer.ts";

/** From this release on, a merge updates one feature and deletes the others. */
const MERGES_BY_UPDATE = 33000;

export interface QgisHabits {
  /** It takes a time without a zone for its own local time, and sends that back in UTC. */
  needsZonedTimestamps: boolean;
  /** It merges features by deleting them all, and then inserting a new one in another request. */
  mergesByDeleting: boolean;
}

/** QGIS names itself as "QGIS/32216" or "QGIS/3.10.4". Any other client has none of these habits. */
export function qgisHabits(userAgent: string): QgisHabits {
  const [, major, minor] = /\bQGIS\/(\d)\.?(\d\d?)/.exec(userAgent) ?? [];
  return {
    needsZonedTimestamps: major !== undefined,
    mergesByDeleting: major !== undefined && Number(major) * 10_000 + Number(minor) * 100 < MERGES_BY_UPDATE,
  };
}

/** Looks at User-Agent only where it matters, because a cache must then keep a copy for each client. */
export function wantsZonedTimestamps(columns: readonly Column[], header: (name: string) => string): boolean {
  return (
    columns.some(({ kind }) => kind === "timestamp") && qgisHabits(header("User-Agent")).needsZonedTimestamps
  );
}
