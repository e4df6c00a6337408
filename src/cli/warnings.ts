/** Problems that are worth a warning at start-up, but do not stop it. */

import { messageOf } from "../base/errors.ts";
import type { Logger } from "../base/log.ts";
import { describeAddress } from "../db/address.ts";
import { logIn } from "../db/login.ts";
import { probeDatabase } from "../db/ping.ts";
import { isLoopback } from "../http/trusted-proxies.ts";
import type { Settings } from "./settings.ts";

export function warnOfExposure({ host, tls, publicUrl, trustedProxies }: Settings, log: Logger): void {
  const reachable = !isLoopback(publicUrl ? new URL(publicUrl).hostname : host);
  const encrypted = publicUrl
    ? publicUrl.startsWith("https:")
    : tls !== undefined || trustedProxies.length > 0;
  if (reachable && !encrypted) {
    log.warn(
      "Passwords will cross the network unencrypted. Give --tls-cert and --tls-key, or use a proxy with TLS.",
    );
  }
  if (reachable && !publicUrl && trustedProxies.length === 0) {
    log.warn(
      "Capabilities will advertise this machine's IP address. Give --public-url if clients use another.",
    );
  }
}

/** Only a warning, because a database may start after this server does. */
export async function warnOfDatabases(settings: Settings, log: Logger): Promise<void> {
  const { database, replicas, publicLogin, allowPrivilegedLogins } = settings;
  const checks = [database, ...replicas].map(async (address): Promise<void> => {
    const [name, flag] = [
      describeAddress(address),
      address === database ? "--database-url" : "--replica-urls",
    ];
    const obstacle = await probeDatabase(address);
    if (obstacle) return log.warn(`Cannot reach ${name} (${obstacle}): start it, or correct ${flag}.`);
    // PostgreSQL tells whether a database exists only to someone who has logged in.
    if (!publicLogin) return;
    try {
      const policy = { allowPrivilegedLogins, warn: (message: string): void => log.warn(message) };
      (await logIn(address, publicLogin, policy)).connection.close();
    } catch (error) {
      log.warn(
        `The public login cannot use ${name} (${messageOf((error as Error).cause ?? error)}): ` +
          `check ${flag}, SIGHTLINE_PUBLIC_LOGIN and SIGHTLINE_PUBLIC_PASSWORD.`,
      );
    }
  });
  await Promise.all(checks);
}
