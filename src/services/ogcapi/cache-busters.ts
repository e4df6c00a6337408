/** Parameters that clients add only so that no cache answers. A property of the same name comes first. */

/** jQuery's. The OpenAPI document declares it, as the standard asks of any parameter that is not refused. */
export const CACHE_BUSTER = "_";

/** Tiles are outside that standard, so they also take these names, and a bare number as in `?1700000000`. */
export const TILE_CACHE_BUSTERS: readonly string[] = [
  ...["t", "ts", "time", "timestamp", "v", "ver", "version", "rev", "r", "rand", "random"],
  ...["cb", "cachebust", "cachebuster", "nocache"],
];

export function isCacheBuster(name: string): boolean {
  return name === CACHE_BUSTER;
}

export function isTileCacheBuster(name: string): boolean {
  return (
    name.startsWith(CACHE_BUSTER) || TILE_CACHE_BUSTERS.includes(name.toLowerCase()) || /^[\d.]+$/.test(name)
  );
}
