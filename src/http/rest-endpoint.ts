import type Router from "@koa/router";
import type { Context } from "koa";
import { ServiceError } from "../base/errors.ts";
import type { Caller } from "../features/catalog/callers.ts";
import { Parameters } from "../services/common/parameters.ts";
import type { AnonymousRequest, RestRoute, RestService } from "../services/common/rest.ts";
import type { Reply } from "../services/common/service.ts";
import type { AuthMode } from "./authenticator.ts";
import { readBody } from "./body.ts";
import { refuseCrossSite } from "./cross-site.ts";
import { allowMethods, type EndpointOptions, respond } from "./endpoint.ts";
import { exchangeOf, readHeader } from "./exchange.ts";
import type { RetryableRequest } from "./stale-catalog-retry.ts";

/** Puts a service's routes under `root`, and answers any other path there in the service's own form. */
export function mountRest(
  router: Router,
  options: EndpointOptions,
  authMode: AuthMode,
  root: string,
  service: RestService,
): void {
  const handle = async (ctx: Context, routes: readonly RestRoute[]): Promise<Reply | RetryableRequest> => {
    const exchange = exchangeOf(ctx);
    const { siteUrl } = exchange.client;
    const anonymous: AnonymousRequest = {
      path: ctx.params as Record<string, string>,
      parameters: Parameters.parse(ctx.querystring),
      header: (name: string): string => readHeader(ctx, name),
      hasHeader: (name: string): boolean => name.toLowerCase() in ctx.headers,
      prefers: (...offered: string[]): string | undefined => {
        exchange.headersRead.add("Accept");
        return ctx.accepts(offered) || undefined;
      },
      config: options.config,
      url: siteUrl + root,
      siteUrl,
    };
    const route = routes.find(({ method }) => method === ctx.method.replace("HEAD", "GET"));
    const early = route?.beforeLogin?.(anonymous);
    if (early) return early;

    const caller = await options.authenticator.authenticate(ctx, authMode);
    if (routes.length > 0)
      allowMethods(
        ctx,
        routes.flatMap(({ method }) => (method === "GET" ? ["GET", "HEAD"] : [method])),
      );
    if (!route) throw new ServiceError("NotFound", "There is nothing at this address.");
    const isChange = route.method !== "GET" && route.method !== "OPTIONS";
    if (isChange) refuseCrossSite(ctx);
    exchange.operation = route.operation;
    const body = isChange ? await readBody(ctx, options.config.limits.bodyBytes) : Buffer.alloc(0);
    const reply = (caller: Caller): Promise<Reply> =>
      route.handle({
        ...anonymous,
        body,
        mediaType: ctx.request.type.trim().toLowerCase(),
        charset: ctx.request.charset || undefined,
        caller,
        summary: exchange,
      });
    return { caller, reply };
  };
  for (const path of [...new Set(service.routes.map((route) => route.path)), "{/*rest}"]) {
    const routes = service.routes.filter((route) => route.path === path);
    router.all(root + path, (ctx: Context) =>
      respond(ctx, options, () => handle(ctx, routes), service.report),
    );
  }
}
