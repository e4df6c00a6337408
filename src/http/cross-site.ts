import type { Context } from "koa";
import { ServiceError } from "../errors.ts";

/** What a page can send without asking first. */
const FORM_TYPES = /^(|text\/plain|application\/x-www-form-urlencoded|multipart\/form-data)$/i;

/**
 * A browser adds cached Basic credentials to a request from any page. So a change must come from this
 * site, or from no browser at all; and in case a browser does not say which, never in the shape of a form.
 */
export function refuseCrossSite(ctx: Context, siteUrl: string): void {
  const [origin, site] = [ctx.get("Origin"), ctx.get("Sec-Fetch-Site")];
  const sameHost =
    URL.canParse(origin) && (new URL(origin).host === ctx.get("Host") || origin === new URL(siteUrl).origin);
  if (site ? site !== "same-origin" : origin && !sameHost) {
    throw new ServiceError("Forbidden", "A page on another site cannot make changes here.");
  }
  if (ctx.method === "POST" && FORM_TYPES.test(ctx.request.type.trim())) {
    throw new ServiceError(
      "UnsupportedMediaType",
      "A change needs the Content-Type of its body, such as text/xml or application/json.",
    );
  }
}
