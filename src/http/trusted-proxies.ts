/** Who is asking, and at what address they reach this server. Headers count only from configured proxies. */
import { BlockList, isIP, isIPv6, type Socket } from "node:net";
import type { Context } from "koa";
import { SetupError } from "../base/errors.ts";

export interface ClientInfo {
  address: string;
  /** The request came over TLS, or never left this machine. */
  isSecure: boolean;
  /** The address that documents advertise, without a closing slash. */
  siteUrl: string;
}

/** In a request that one worker passes to another: its ClientInfo. */
export const CLIENT_HEADER = "x-sightline-client";

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])(:\d{1,5})?$/i;
const HOST = /^([a-z\d.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;
const PREFIX = /^(\/[\w.~%-]+)*$/;

export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

export function hostForUrl(address: string): string {
  return isIPv6(withoutIpv4Mapping(address)) ? `[${address}]` : withoutIpv4Mapping(address);
}

function withoutIpv4Mapping(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, "");
}

export class TrustedProxies {
  readonly #proxies = new BlockList();
  readonly #workers = new WeakSet<Socket>();
  readonly #hasProxies: boolean;
  readonly #publicUrl: string | undefined;

  /** Each proxy is an address, or a network such as 10.0.0.0/8. */
  constructor(trustedProxies: readonly string[], publicUrl: string | undefined) {
    this.#hasProxies = trustedProxies.length > 0;
    this.#publicUrl = publicUrl;
    for (const entry of trustedProxies) {
      const [, address = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
      const maxBits = isIPv6(address) ? 128 : 32;
      if (!isIP(address) || Number(bits ?? 0) > maxBits) {
        throw new SetupError(
          `--trusted-proxies: write "${entry}" as an IP address, or a network such as 10.0.0.0/8.`,
        );
      }
      this.#proxies.addSubnet(address, Number(bits ?? maxBits), isIPv6(address) ? "ipv6" : "ipv4");
    }
  }

  /** The connection came in on this worker's private socket. */
  trustAsWorker(socket: Socket): void {
    this.#workers.add(socket);
  }

  isWorker(socket: Socket): boolean {
    return this.#workers.has(socket);
  }

  clientOf(ctx: Context): ClientInfo {
    if (this.isWorker(ctx.socket))
      return JSON.parse(decodeURIComponent(ctx.get(CLIENT_HEADER))) as ClientInfo;
    const { remoteAddress = "", localAddress = "127.0.0.1", localPort } = ctx.socket;
    let address = withoutIpv4Mapping(remoteAddress);
    const proxied = this.#isProxy(address);
    const forwarded = (name: string): string[] =>
      proxied
        ? ctx
            .get(`X-Forwarded-${name}`)
            .split(",")
            .map((item) => item.trim())
        : [];
    // Each proxy appends the address of its own client. Walk back to the first address that is no trusted
    // proxy: anything before it may be forged.
    const chain = forwarded("For").map((hop) =>
      withoutIpv4Mapping(hop.replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3")),
    );
    while (this.#isProxy(address) && isIP(chain.at(-1) ?? "")) address = chain.pop() ?? address;

    // In a list, only the last item is sure to come from the proxy and not from the client.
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
      isSecure: protocol === "https" || isLoopback(address),
      siteUrl: this.#publicUrl ?? origin + (PREFIX.test(path) ? path : ""),
    };
  }

  #isProxy(address: string): boolean {
    return (
      this.#hasProxies && isIP(address) > 0 && this.#proxies.check(address, isIPv6(address) ? "ipv6" : "ipv4")
    );
  }
}
