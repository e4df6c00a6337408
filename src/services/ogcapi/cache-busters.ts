/** Parameters that clients add only so that no cache answers. A property of the same name comes first. */

/** jQuery's. The OpenAPI document declares it, as the standard asks of any parameter that is not refused. */
export const CACHE_BUSTER = "_";

/** Tiles are outside that standard, so they also take these names, and a bare number as in `?1700000000`. */
const TILE_CACHE_BUSTER =
  /^(_.*|[\d.]+|t|ts|v|ver|version|rev|r|rand|random|cb|cachebust|cachebuster|nocache)$/i;

export function isCacheBuster(name: string): boolean {
  return name === CACHE_BUSTER;
}

/** A date under the name `time` was meant as `datetime`, and is not passed over. */
export function isTileCacheBuster(name: string, value: string): boolean {
  return TILE_CACHE_BUSTER.test(name) || (/^time(stamp)?$/i.test(name) && /^\d{9,}$/.test(value));
}
