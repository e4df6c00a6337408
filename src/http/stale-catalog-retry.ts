/** Retries a request that failed because the DBA changed a table while the login's catalogue was cached. */
import type { Context } from "koa";
import type { Caller } from "../features/catalog/callers.ts";
import type { Reply } from "../services/common/service.ts";
import { withCaching } from "./public-cache.ts";
import { type SendOptions, send } from "./send.ts";

/** A request that is authenticated and whose body has been read, so that it can be handled more than once. */
export interface RetryableRequest {
  caller: Caller;
  reply: (caller: Caller) => Promise<Reply>;
}

/**
 * Sends the reply. If a statement's failure suggests a stale catalogue, the catalogue is read again. If it
 * has changed, and nothing has been sent or committed, the request is handled once more.
 */
export async function sendWithRetry(
  ctx: Context,
  { caller, reply }: RetryableRequest,
  options: SendOptions,
): Promise<void> {
  const { session } = caller;
  let refreshed: Promise<Caller | undefined> | undefined;
  const callerForRetry = async (): Promise<Caller | undefined> => {
    if (!session.catalogMayBeStale) return undefined;
    // If the catalogue cannot be read either, report the original failure.
    refreshed ??= caller.refresh().catch(() => undefined);
    const fresh = await refreshed;
    return ctx.respond === false || session.mayHaveCommitted ? undefined : fresh;
  };

  const sendAs = async ({ catalog }: Caller, answer: Reply): Promise<void> =>
    send(ctx, await withCaching(ctx, catalog.used, answer), options);

  let fresh: Caller | undefined;
  try {
    const first = await reply(caller);
    // A service may have turned the failure into a reply, as WMS does when it draws an exception.
    fresh = await callerForRetry();
    if (!fresh) return await sendAs(caller, first);
  } catch (error) {
    fresh = await callerForRetry();
    if (!fresh) throw error;
  }
  await sendAs(fresh, await reply(fresh));
}
