/** Who is asking, and at what address they reach this server. Headers count only from configured proxies. */
import { BlockList, isIP, isIPv6 } from "node:net";
import type { Context } from "koa";
import { SetupError } from "../base/errors.ts";

export interface ClientInfo {
  address: string;
  /** The request came over TLS, or never left this machine. */
  isPrivate: boolean;
  /** The address that documents advertise, without a closing slash. */
  siteUrl: string;
}

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])(:\d{1,5})?$/i;
const HOST = /^([a-z\d.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;
const PREFIX = /^(\/[\w.~%-]+)*$/;

export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

export function hostForUrl(address: string): string {
  return isIPv6(plain(address)) ? `[${address}]` : plain(address);
}

function plain(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, "");
}

export class TrustedProxies {
  readonly #proxies = new BlockList();
  readonly #publicUrl: string | undefined;

  /** Each proxy is an address, or a network such as 10.0.0.0/8. */
  constructor(trustedProxies: readonly string[], publicUrl: string | undefined) {
    this.#publicUrl = publicUrl;
    for (const entry of trustedProxies) {
      const [, address = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
      const most = isIPv6(address) ? 128 : 32;
      if (!isIP(address) || Number(bits ?? 0) > most) {
        throw new SetupError(
          `--trusted-proxies: write "${entry}" as an IP address, or a network such as 10.0.0.0/8.`,
        );
      }
      this.#proxies.addSubnet(address, Number(bits ?? most), isIPv6(address) ? "ipv6" : "ipv4");
    }
  }

  clientOf(ctx: Context): ClientInfo {
    const { remoteAddress = "", localAddress = "127.0.0.1", localPort } = ctx.socket;
    let address = plain(remoteAddress);
    const proxied = this.#isProxy(address);
    const forwarded = (name: string): string[] =>
      proxied
        ? ctx
            .get(`X-Forwarded-${name}`)
            .split(",")
            .map((item) => item.trim())
        : [];
    // Each proxy appends the address that it heard from. What stands before the first stranger is hearsay.
    const chain = forwarded("For").map((hop) =>
      plain(hop.replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3")),
    );
    while (this.#isProxy(address) && isIP(chain.at(-1) ?? "")) address = chain.pop() ?? address;

    // Of a list, only the last item is sure to be the proxy's own word and not the client's.
    const [scheme = "", host = "", prefix = ""] = ["Proto", "Host", "Prefix"].map((name) =>
      forwarded(name).at(-1),
    );
    const protocol = /^https?$/i.test(scheme) ? scheme.toLowerCase() : ctx.protocol;
    // Clients send their passwords to the advertised address, so a Host header is believed only if it
    // names the client's own machine, as it does through a tunnel or a container's port.
    const own = isLoopback(ctx.get("Host")) ? ctx.get("Host") : `${hostForUrl(localAddress)}:${localPort}`;
    const path = prefix.replace(/\/$/, "");
    const named = `${protocol}://${HOST.test(host) ? host : own}`;
    const origin = URL.canParse(named) ? new URL(named).origin : `${protocol}://localhost:${localPort}`;
    return {
      address,
      isPrivate: protocol === "https" || isLoopback(address),
      siteUrl: this.#publicUrl ?? origin + (PREFIX.test(path) ? path : ""),
    };
  }

  #isProxy(address: string): boolean {
    return (
      this.#proxies.rules.length > 0 &&
      isIP(address) > 0 &&
      this.#proxies.check(address, isIPv6(address) ? "ipv6" : "ipv4")
    );
  }
}
