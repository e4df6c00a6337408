/** Recognises QGIS, which has habits that would lose or change data unless the server allowed for them. */

/** The menu stopped merging by deletion during 3.22, but plugins had no other way before this release. */
const MERGES_BY_UPDATE = 33000;
/** From this release on, the attribute form keeps a time in UTC. */
const FORM_KEEPS_UTC = 33800;

export interface Qgis {
  /** It may merge features by deleting them all, and then inserting a new one in another request. */
  mergesByDeleting: boolean;
  /** Its attribute form can take a time's digits for local time, whatever zone they were sent with. */
  formIgnoresZone: boolean;
}

/**
 * QGIS names itself as "QGIS/32216" or "QGIS/3.10.4". Undefined for any other client. Ask only where it matters,
 * because a cache must then keep a copy for each client.
 */
export function qgisOf({ header }: { header: (name: string) => string }): Qgis | undefined {
  const [, major, minor] = /\bQGIS\/(\d)\.?(\d\d?)/.exec(header("User-Agent")) ?? [];
  if (major === undefined) return undefined;
  const release = Number(major) * 10_000 + Number(minor) * 100;
  return { mergesByDeleting: release < MERGES_BY_UPDATE, formIgnoresZone: release < FORM_KEEPS_UTC };
}
