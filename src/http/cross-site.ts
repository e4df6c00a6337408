/** What pages on other sites may do. */
import type { Context, Middleware, Next } from "koa";
import { ServiceError } from "../base/errors.ts";
import { exchangeOf } from "./exchange.ts";

const PREFLIGHT_CACHE_SECONDS = 600;
/** The content types that any page can send without a CORS preflight. */
const FORM_TYPES = /^(|text\/plain|application\/x-www-form-urlencoded|multipart\/form-data)$/i;

/**
 * Lets the configured origins call the server. Credentials are never allowed implicitly, so such a page
 * must send its own Authorization header and cannot use one that the browser has cached.
 */
export function allowOrigins(origins: readonly string[]): Middleware {
  return async (ctx: Context, next: Next): Promise<void> => {
    if (origins.length > 0) ctx.vary("Origin");
    if (!origins.includes(ctx.get("Origin"))) return next();
    ctx.set({
      "Access-Control-Allow-Origin": ctx.get("Origin"),
      "Access-Control-Expose-Headers":
        "Accept-Patch, Allow, Content-Crs, Content-Disposition, ETag, Link, Location, Retry-After, Sightline-Warnings, X-Request-Id",
    });
    if (ctx.method !== "OPTIONS" || !ctx.get("Access-Control-Request-Method")) return next();
    // A preflight carries no credentials, so it is answered before any are asked for.
    ctx.status = 204;
    ctx.set({
      "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE, OPTIONS",
      "Access-Control-Allow-Headers":
        "Authorization, Content-Crs, Content-Type, If-Match, If-None-Match, X-Requested-With",
      "Access-Control-Max-Age": String(PREFLIGHT_CACHE_SECONDS),
    });
  };
}

/**
 * Guards against cross-site request forgery. A browser adds cached Basic credentials to a request from any
 * page, so a change must come from this site, an allowed origin or a client that is no browser. Some browsers
 * do not name the origin, so a change is also refused if an HTML form could have sent it.
 */
export function refuseCrossSite(ctx: Context): void {
  const [origin, site] = [ctx.get("Origin"), ctx.get("Sec-Fetch-Site")];
  const ownOrigin = new URL(exchangeOf(ctx).client.siteUrl).origin;
  const sameHost = URL.canParse(origin) && (new URL(origin).host === ctx.get("Host") || origin === ownOrigin);
  const allowed = ctx.res.hasHeader("Access-Control-Allow-Origin");
  if (!allowed && (site ? site !== "same-origin" : origin && !sameHost)) {
    throw new ServiceError("Forbidden", "A page on another site cannot make changes here.");
  }
  if (ctx.method === "POST" && FORM_TYPES.test(ctx.request.type.trim())) {
    throw new ServiceError(
      "UnsupportedMediaType",
      "A change needs the Content-Type of its body, such as text/xml or application/json.",
    );
  }
}
