/** Reads features as they stand, to compare them with what a client sends. */
import { ServiceError } from "../../base/errors.ts";
import type { Crs } from "../../base/geo/crs.ts";
import type { Row } from "../../db/connection.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql } from "../../db/sql.ts";
import type { Column, Layer } from "../catalog/layer.ts";
import { idsSql, idWriter, keySql } from "../query/feature-id.ts";
import { tableOf } from "../query/feature-query.ts";
import { columnGeometry, inOwnCrs, transformed } from "../query/geometry-sql.ts";
import { outputSql } from "../query/operand.ts";

/** The values that a batch of edits needs from each feature, fetched in one statement. */
export class StoredFeatures {
  readonly #layer: Layer;
  readonly #selected: Sql[];
  readonly #positions = new Map<string, number>();
  readonly #rows = new Map<string, Row>();

  constructor(layer: Layer) {
    this.#layer = layer;
    this.#selected = keySql(layer);
  }

  /** Each of these asks for a value, before `load`, and gives the way to get it afterwards. */
  shown(column: Column, crs?: Crs): (id: string) => string | null {
    if (column.kind !== "geometry") return this.value(`shown ${column.name}`, () => outputSql(column));
    const target = crs ?? column.crs;
    return this.value(`shown ${target.srid} ${column.name}`, () =>
      transformed(columnGeometry(column), target),
    );
  }

  /** In PostgreSQL's own text, from which the very same value can be stored. */
  exact(column: Column): (id: string) => string | null {
    const select = (): Sql => (column.kind === "geometry" ? inOwnCrs(column) : identifier(column.name));
    return this.value(`exact ${column.name}`, select);
  }

  value(name: string, select: () => Sql): (id: string) => string | null {
    const at = this.#positions.get(name) ?? this.#selected.push(select()) - 1;
    this.#positions.set(name, at);
    return (id: string): string | null => this.#rows.get(id)?.[at] ?? null;
  }

  async load(transaction: Transaction, ids: readonly string[]): Promise<void> {
    const layer = this.#layer;
    const idOf = idWriter(layer);
    const rows = await transaction.rows(
      sql`SELECT ${join(this.#selected)} FROM ${tableOf(layer)} AS feature WHERE ${idsSql(layer, ids)}`,
    );
    for (const row of rows) this.#rows.set(idOf(row), row);
    if (rows.length > this.#rows.size) throw keyNotUnique();
  }

  has(id: string): boolean {
    return this.#rows.has(id);
  }

  /** The first column of the key. */
  keyOf(id: string): string | null {
    return this.#rows.get(id)?.[0] ?? null;
  }
}

export function keyNotUnique(): ServiceError {
  return new ServiceError("Conflict", "The layer's key is not unique, so an id names several features.");
}
