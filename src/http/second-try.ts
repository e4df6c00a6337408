/** A login's catalogue is remembered for some seconds, in which the DBA may change a table. */
import type { Context } from "koa";
import type { Caller } from "../features/catalog/callers.ts";
import type { Reply } from "../services/common/service.ts";
import { type SendOptions, send } from "./send.ts";

/** A request that has been admitted and read, and so can be handled more than once. */
export interface Task {
  caller: Caller;
  reply: (caller: Caller) => Promise<Reply>;
}

/**
 * Sends the reply. If a statement casts doubt on the catalogue, that is read again; and if it has changed,
 * and nothing has been sent or committed, the request is handled once more.
 */
export async function sendReply(ctx: Context, { caller, reply }: Task, options: SendOptions): Promise<void> {
  const { session } = caller;
  let refreshed: Promise<Caller | undefined> | undefined;
  const callerForSecondTry = async (): Promise<Caller | undefined> => {
    if (!session.doubtsCatalog) return undefined;
    // If the catalogue cannot be read either, the first failure says more.
    refreshed ??= caller.refresh().catch(() => undefined);
    const fresh = await refreshed;
    return ctx.respond === false || session.mayHaveCommitted ? undefined : fresh;
  };

  let fresh: Caller | undefined;
  try {
    const first = await reply(caller);
    // A service may have turned the failure into a reply, as WMS does when it draws an exception.
    fresh = await callerForSecondTry();
    if (!fresh) return await send(ctx, first, options);
  } catch (error) {
    fresh = await callerForSecondTry();
    if (!fresh) throw error;
  }
  await send(ctx, await reply(fresh), options);
}
