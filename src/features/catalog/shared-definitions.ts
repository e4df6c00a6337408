/** One login reads a table's definition, and the others only make sure that it has not changed. */
import type { ServiceConfig } from "../../base/config/service.ts";
import type { Row } from "../../db/connection.ts";
import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";
import { loadDefinitions, type RelationDefinition } from "./definitions.ts";
import { type GuardedLayer, intactSources } from "./guard.ts";
import { LoginCache } from "./login-cache.ts";
import { isSameState, stateSql } from "./relation-state.ts";

export interface SharedDefinition extends Pick<GuardedLayer, "state" | "intactStates"> {
  relation: RelationDefinition;
  readAt: number;
}

const MAX_NAMES = 20_000;

/** By table name, the relations of that name in any schema. It holds nothing that depends on who asked. */
export class SharedDefinitions {
  readonly #cache: LoginCache<SharedDefinition[]>;
  /** By table name, a reading that is under way. It settles without an error. */
  readonly #reading = new Map<string, Promise<unknown>>();

  constructor(seconds: number) {
    this.#cache = new LoginCache(seconds, MAX_NAMES);
  }

  /**
   * Each state is compared on the caller's own connection, which also fails if the caller may not read the
   * catalogue. A name that no relation has is never cached, so that a new table is served at once.
   */
  async current(
    transaction: Transaction,
    tables: readonly string[],
    config: ServiceConfig,
    hasGuard: boolean,
  ): Promise<SharedDefinition[]> {
    const found: SharedDefinition[] = [];
    const unknown: string[] = [];
    for (const table of tables) {
      await this.#reading.get(table);
      const known = this.#cache.get(table);
      if (known && (await areCurrent(transaction, known))) found.push(...known);
      else unknown.push(table);
    }
    if (unknown.length === 0) return found;

    // Only a reader who has a connection is waited for: another login's queue may be long.
    await transaction.rows(sql`SELECT`);
    const reading = this.#read(transaction, unknown, config, hasGuard);
    const settled = reading.catch(() => undefined);
    for (const table of unknown) this.#reading.set(table, settled);
    try {
      return [...found, ...(await reading)];
    } finally {
      for (const table of unknown) if (this.#reading.get(table) === settled) this.#reading.delete(table);
    }
  }

  delete(table: string): void {
    this.#cache.delete(table);
  }

  forget(): void {
    this.#cache.forget();
  }

  async #read(
    transaction: Transaction,
    tables: readonly string[],
    config: ServiceConfig,
    hasGuard: boolean,
  ): Promise<SharedDefinition[]> {
    const readAt = Date.now();
    const shared: SharedDefinition[] = [];
    for (const relation of await loadDefinitions(transaction, config, tables)) {
      const sources = hasGuard ? await intactSources(transaction, relation.oid) : undefined;
      const states = new Map<number, Row>();
      for (const oid of sources ?? [relation.oid]) states.set(oid, await stateOf(transaction, oid));
      shared.push({
        relation,
        readAt,
        state: states.get(relation.oid) ?? [],
        intactStates: sources && states,
      });
    }
    for (const table of tables) {
      const named = shared.filter(({ relation }) => relation.table === table);
      if (named.length > 0) this.#cache.set(table, named, Date.now() - readAt);
    }
    return shared;
  }
}

async function stateOf(transaction: Transaction, oid: number): Promise<Row> {
  return (await transaction.prepared(stateSql(oid)))[0] ?? [];
}

async function areCurrent(transaction: Transaction, known: readonly SharedDefinition[]): Promise<boolean> {
  for (const { relation, state, intactStates } of known) {
    for (const [oid, expected] of intactStates ?? [[relation.oid, state]]) {
      if (!isSameState(expected, await stateOf(transaction, oid))) return false;
    }
  }
  return true;
}
