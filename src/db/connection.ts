import type pg from "pg";
import { unavailable } from "../base/errors.ts";
import type { DatabaseAddress } from "./address.ts";
import { type BackendKey, requestCancel } from "./cancel.ts";
import { type Step, sendPipeline, toText } from "./pipeline.ts";
import { expectsFewRows, noteResultSize, type PreparedStatements } from "./prepared.ts";
import { type Sql, sql } from "./sql.ts";
import { statementError } from "./sqlstate.ts";

/** Values stay in PostgreSQL's own text form, so no number or time is rounded on its way through. */
export type Row = (string | null)[];

export interface Result {
  rows: Row[];
  /** How many rows the statement returned or changed. */
  count: number;
}

export const AS_TEXT: pg.CustomTypesConfig = {
  getTypeParser: (() =>
    (text: string): string =>
      text) as pg.CustomTypesConfig["getTypeParser"],
};

const FIRST_BATCH_ROWS = 500;
const MAX_BATCH_ROWS = 2000;
const BATCH_CHARACTERS = 1_000_000;
/** The transaction status of a connection that is in no transaction. */
const IDLE = "I";
const WARNING_CLASS = "01";
const CLOSE_WAIT_MS = 2000;
const RECHECK_MS = 100;
const ROLLBACK = sql`ROLLBACK`;
/** Left to itself, PostgreSQL plans a prepared statement anew for its first five runs. */
const USE_GENERIC_PLAN = sql`SET LOCAL plan_cache_mode = force_generic_plan`;
const USE_DEFAULT_PLAN = sql`SET LOCAL plan_cache_mode TO DEFAULT`;

type StepOptions = Partial<Pick<Step, "portal" | "maxRows" | "onRows" | "flush">>;
/** A step whose statement has not been given its name yet. Without a statement, it goes on with its portal. */
type PlannedStep = StepOptions & { statement?: Sql; prepare?: boolean };

/** One open connection. Every failure is a ServiceError, and no statement outlasts `responseTimeoutMs`. */
export class Connection {
  readonly openedAt: number = Date.now();
  /** Settles when the socket has closed, for whatever reason. */
  readonly closed: Promise<void>;
  /** How long to wait for the database to answer before closing the connection; 0 is no limit. */
  responseTimeoutMs: number = 0;
  /** Called for each failed statement, even if the caller then catches the error. */
  onFailure: ((cause: unknown, wasPrepared: boolean) => void) | undefined;
  /** Called with each WARNING and its hint. */
  onWarning: ((text: string) => void) | undefined;
  /** Set unless a pooler stands in between, which may give each transaction another backend. */
  prepares: PreparedStatements | undefined;
  readonly #client: pg.Client;
  readonly #address: DatabaseAddress;
  #usable = true;
  #hasFailed = false;
  #queued: PlannedStep[] = [];
  #latest: Promise<unknown> = Promise.resolve();
  #portalCount = 0;
  /** Portals that were read to the end. They are closed when the next one opens, which saves a round trip. */
  readonly #finishedPortals: string[] = [];
  /** The reject function of each running statement. */
  readonly #running = new Set<(error: Error) => void>();

  constructor(client: pg.Client, address: DatabaseAddress) {
    this.#client = client;
    this.#address = address;
    this.closed = new Promise<void>((resolve) => {
      client.once("end", () => {
        this.#usable = false;
        for (const fail of this.#running) fail(new Error("Connection terminated"));
        resolve();
      });
    });
    client.on("error", () => this.close());
    client.on("notice", ({ code, message, hint }) => {
      if (code?.startsWith(WARNING_CLASS)) this.onWarning?.([message, hint].filter(Boolean).join(" "));
    });
  }

  get usable(): boolean {
    return this.#usable;
  }

  /** The process id that the other end gave at login. A pooler makes one up. */
  get backendId(): number {
    return (this.#client as pg.Client & BackendKey).processID;
  }

  /** The statement is prepared, and sent ahead of the next one in the same round trip. */
  queue(statement: Sql, options: StepOptions = {}): void {
    this.#queued.push({ ...options, statement, prepare: true });
  }

  /** Drops what was queued, and queues the end of the transaction if one is open. */
  queueRollback(): void {
    // After a failure, the driver may not yet have received the new status.
    const isOpen = this.#hasFailed || this.#client.getTransactionStatus() !== IDLE;
    const wasQueued = this.#queued[0]?.statement === ROLLBACK;
    this.#queued = [];
    this.#finishedPortals.length = 0;
    if (isOpen || wasQueued) this.queue(ROLLBACK);
  }

  async sendQueued(): Promise<void> {
    if (this.#queued.length > 0) await this.#send([]);
  }

  /** Runs one statement; or, if there are no bound values, several, giving the last one's result. */
  async run(statement: Sql): Promise<Result> {
    return (await this.runEach(statement)).at(-1) ?? { rows: [], count: 0 };
  }

  /** Gives the result of each of several statements. */
  async runEach(statements: Sql): Promise<Result[]> {
    if (this.#queued.length > 0) await this.#send([]);
    const { text, values } = statements.compile();
    const answer: pg.QueryArrayResult<Row> | pg.QueryArrayResult<Row>[] = await this.#execute(() =>
      this.#client.query<Row>({ text, values: values.map(toText), rowMode: "array" }),
    );
    return [answer].flat().map(({ rows, rowCount }) => ({ rows, count: rowCount ?? 0 }));
  }

  async rows(statement: Sql): Promise<Row[]> {
    return this.#queued.length > 0 ? this.#fetch({ statement }) : (await this.run(statement)).rows;
  }

  /** The same, for a statement that is run often and whose best plan does not depend on its values. */
  prepared(statement: Sql): Promise<Row[]> {
    return this.#fetch({ statement, prepare: true });
  }

  /** The first value of the first row. */
  async value(statement: Sql): Promise<string | null> {
    return (await this.rows(statement))[0]?.[0] ?? null;
  }

  /** The first value of the first row, which the statement builds as JSON of the stated shape. */
  async json<Shape>(statement: Sql): Promise<Shape> {
    return JSON.parse((await this.value(statement)) ?? "null") as Shape;
  }

  /**
   * Streams a result in batches of about a megabyte. The database works on the next batch while the
   * consumer handles this one, and waits when the consumer does. Runs of one statement with the same `sizeClass`
   * are taken to give about as many rows. While those are few, the statement is prepared.
   */
  async *batches(statement: Sql, sizeClass?: string): AsyncGenerator<Row[]> {
    const portal = `sightline_${this.#portalCount++}`;
    const kind = sizeClass === undefined ? undefined : `${sizeClass} ${statement.compile().text}`;
    const read = (step: PlannedStep): Promise<Row[]> => {
      const batch = this.#fetch({ ...step, portal });
      batch.catch(() => undefined); // awaited later, if the consumer is still there
      return batch;
    };
    // Outside a transaction, a portal does not outlive its first batch.
    const inTransaction = this.#queued.length > 0 || this.#client.getTransactionStatus() !== IDLE;
    let size = inTransaction ? FIRST_BATCH_ROWS : 0;
    let total = 0;
    const prepare = kind !== undefined && expectsFewRows(kind);
    let next: Promise<Row[]> | undefined = read({ statement, prepare, maxRows: size });
    try {
      while (next) {
        const pending = next;
        next = undefined;
        const rows = await pending;
        total += rows.length;
        if (size > 0 && rows.length === size) {
          size = batchSizeAfter(rows);
          next = read({ maxRows: size });
        }
        if (rows.length > 0) yield rows;
      }
      if (kind !== undefined) noteResultSize(kind, total);
    } finally {
      if (next) this.close();
      else this.#finishedPortals.push(portal);
    }
  }

  /** Ends the connection, and first any statement that is running on it. */
  close(): void {
    if (!this.#usable) return;
    this.#usable = false;
    if (this.#running.size > 0) requestCancel(this.#address, this.#client as pg.Client & BackendKey);
    void this.#client.end();
    const timer = setTimeout(() => this.#client.connection.stream.destroy(), CLOSE_WAIT_MS);
    void this.closed.then(() => clearTimeout(timer));
  }

  async #fetch(step: PlannedStep): Promise<Row[]> {
    let fetched: Row[] = [];
    const keep = (rows: Row[]): void => {
      fetched = rows;
    };
    const own = { ...step, onRows: keep };
    const setting = (statement: Sql): PlannedStep => ({ statement, prepare: true });
    const isGeneric = step.prepare && this.prepares && step.statement?.compile().values.length;
    await this.#send(isGeneric ? [setting(USE_GENERIC_PLAN), own, setting(USE_DEFAULT_PLAN)] : [own]);
    return fetched;
  }

  #send(planned: readonly PlannedStep[]): Promise<void> {
    let answered = 0;
    const steps = [...this.#queued.splice(0), ...planned].map((step): Step => {
      const { statement, prepare, portal = "", maxRows = 0, flush } = step;
      const onRows = (rows: Row[]): void => {
        answered++;
        step.onRows?.(rows);
      };
      if (!statement) return { portal, maxRows, onRows };
      const { text, values } = statement.compile();
      const named = (prepare && this.prepares?.use(text)) || { name: "", text };
      return { open: { ...named, values }, portal, maxRows, flush, onRows };
    });
    const closePortals = this.#finishedPortals.splice(0);
    const closeStatements = this.prepares?.takeUnwanted() ?? [];
    const send = (): Promise<void> =>
      sendPipeline(this.#client, { closePortals, closeStatements, steps }).catch((error: unknown): never => {
        // The steps after the failure were skipped, so it is not known which statements exist.
        this.prepares?.forget();
        throw error;
      });
    const wasPrepared = (): boolean =>
      steps[answered]?.open !== undefined && steps[answered]?.open?.text === undefined;
    return this.#execute(send, wasPrepared);
  }

  async #execute<T>(start: () => Promise<T>, wasPrepared?: () => boolean): Promise<T> {
    if (!this.#usable) throw unavailable("The connection to the database was lost. Try again shortly.");
    let waitedMs = 0;
    let timer: NodeJS.Timeout | undefined;
    // The limit can be raised meanwhile. And if this process was blocked, the answer may be waiting unread in the
    // socket, so there is a last short wait in which to read it.
    const waitOn = (): void => {
      const leftMs = this.responseTimeoutMs - waitedMs;
      waitedMs += leftMs;
      timer = leftMs > 0 ? setTimeout(waitOn, leftMs) : setTimeout(closeUnlessRaised, RECHECK_MS);
    };
    const closeUnlessRaised = (): void => (this.responseTimeoutMs > waitedMs ? waitOn() : this.close());
    if (this.responseTimeoutMs) waitOn();
    this.#hasFailed = false;
    let fail: (error: Error) => void = () => undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        fail = reject;
        this.#running.add(fail);
        // The driver takes one exchange at a time, and the last user's ROLLBACK may still be on its way.
        const answer = this.#running.size > 1 ? this.#latest.then(start, start) : start();
        this.#latest = answer;
        answer.then(resolve, reject);
      });
    } catch (cause) {
      this.#hasFailed = true;
      this.onFailure?.(cause, wasPrepared?.() ?? false);
      throw statementError(cause);
    } finally {
      this.#running.delete(fail);
      clearTimeout(timer);
    }
  }
}

function batchSizeAfter(rows: Row[]): number {
  let characters = 1;
  for (const row of rows) for (const value of row) characters += value?.length ?? 0;
  const fitting = Math.ceil((rows.length * BATCH_CHARACTERS) / characters);
  return Math.min(fitting, MAX_BATCH_ROWS);
}
