import type { Context } from "koa";
import { hasCode, ServiceError, unavailable } from "../base/errors.ts";
import type { Credentials } from "../db/credentials.ts";
import type { Caller, Callers } from "../features/catalog/callers.ts";
import { readCredentials } from "./basic-auth.ts";
import { exchangeOf } from "./exchange.ts";
import type { Throttle } from "./throttle.ts";

/** The two have separate URLs, because some clients send credentials only after a 401 challenge. */
export type AuthMode = "login" | "public";

/** Decides whose credentials a request runs under. Whether they are good is for PostgreSQL to say. */
export class Authenticator {
  readonly #callers: Callers;
  readonly #throttle: Throttle;
  readonly #publicLogin: Credentials | undefined;
  readonly #warn: (message: string) => void;

  constructor(
    callers: Callers,
    throttle: Throttle,
    publicLogin: Credentials | undefined,
    warn: (message: string) => void,
  ) {
    this.#callers = callers;
    this.#throttle = throttle;
    this.#publicLogin = publicLogin;
    this.#warn = warn;
  }

  async authenticate(ctx: Context, authMode: AuthMode): Promise<Caller> {
    const caller = await (authMode === "public"
      ? this.#authenticatePublic(ctx)
      : this.#authenticateLogin(ctx));
    exchangeOf(ctx).login = caller.login;
    exchangeOf(ctx).isPublic = authMode === "public";
    return caller;
  }

  #authenticateLogin(ctx: Context): Promise<Caller> {
    // Otherwise another site could embed a map, and learn from whether it loads what the browser's cached
    // login can see.
    ctx.set("Cross-Origin-Resource-Policy", "same-origin");
    const credentials = readCredentials(ctx.get("Authorization"));
    if (!credentials)
      throw new ServiceError("Unauthorized", "Log in with your database user name and password.");
    const exchange = exchangeOf(ctx);
    const { client, signal } = exchange;
    if (!client.isSecure) {
      this.#warn(
        "A password arrived unencrypted. Serve TLS, or name the proxy that does with --trusted-proxies.",
      );
    }
    return this.#throttle.attempt(client.address, credentials, signal, () =>
      this.#callers.identify(credentials, exchange),
    );
  }

  async #authenticatePublic(ctx: Context): Promise<Caller> {
    if (!this.#publicLogin) throw new ServiceError("NotFound", "This server has no public service.");
    try {
      return await this.#callers.identify(this.#publicLogin, exchangeOf(ctx));
    } catch (error) {
      if (!hasCode(error, "Unauthorized", "Forbidden")) throw error;
      const advice =
        "PostgreSQL refused the public login: check SIGHTLINE_PUBLIC_LOGIN and SIGHTLINE_PUBLIC_PASSWORD.";
      throw unavailable("The public service is not available.", new Error(advice));
    }
  }
}
