import { isIPv6 } from "node:net";
import type { Context } from "koa";

const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d{1,5})?$/i;

export function hostForUrl(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)/, "");
  return isIPv6(plain) ? `[${plain}]` : plain;
}

/**
 * The address that documents advertise, without a closing slash. Clients send their passwords there, so
 * a Host header is believed only if it names the client's own machine, as through a tunnel or a container.
 */
export function baseUrl(ctx: Context, publicUrl: string | undefined): string {
  if (publicUrl) return publicUrl;
  const { localAddress = "127.0.0.1", localPort } = ctx.socket;
  const host = LOOPBACK_HOST.test(ctx.get("Host"))
    ? ctx.get("Host")
    : `${hostForUrl(localAddress)}:${localPort}`;
  return `${ctx.protocol}://${host}`;
}
