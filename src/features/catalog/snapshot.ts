import type { LayerConfig, ServiceConfig } from "../../base/config/service.ts";
import type { CrsRegistry } from "../../base/geo/crs.ts";
import { escapeCharacter, toXmlName } from "../../base/xml/names.ts";
import type { Transaction } from "../../db/session.ts";
import { sqlFile } from "../../db/sql.ts";
import { HOW_TO_REPAIR } from "../../db/sqlstate.ts";
import { type ColumnTuple, toColumn, toColumnRecord, UnservableTable } from "./columns.ts";
import { type GuardState, withheldRelations } from "./guard.ts";
import type { Column, Layer, ValueColumn } from "./layer.ts";
import { isValidUtf8, queryJson } from "./legacy-text.ts";

/** The layers and roles of one login, read from PostgreSQL's catalogue as that login. */
export interface CatalogSnapshot {
  roles: ReadonlySet<string>;
  layers: readonly Layer[];
  mayWrite: boolean;
  /** The SQL kit is installed and this login may use it. */
  hasKit: boolean;
  /** The kit can say whether a table has lost its protection. */
  hasGuard: boolean;
  /** The schema of QGIS's `layer_styles` table, if this login may read it. */
  savedStyles: string | undefined;
}

interface RelationRecord {
  oid: number;
  schema: string;
  table: string;
  comment: string | null;
  protected: boolean;
  materialised: boolean;
  writes: number;
  mayDelete: boolean;
  uniqueKeys: number[][];
  columns: ColumnTuple[];
}

interface SnapshotRecord {
  encoding: string;
  roles: string[];
  hasKit: boolean;
  guard: GuardState;
  savedStyles: string | null;
  relations: RelationRecord[];
}

const snapshotQuery = sqlFile(new URL("./snapshot.sql", import.meta.url));
/** The bits of pg_relation_is_updatable. */
const WRITES = { update: 4, insert: 8, delete: 16 } as const;
/** Prefixes that the documents themselves use, and those that XML reserves. */
const RESERVED_PREFIX = /^(xml|(gml|wfs|fes|ogc|ows|xlink|xsd|xsi)$)/i;

export async function loadSnapshot(
  transaction: Transaction,
  config: ServiceConfig,
  crsRegistry: CrsRegistry,
  warn: (message: string) => void,
): Promise<CatalogSnapshot> {
  const query = snapshotQuery(Object.keys(config.layers));
  const { document: record, stored } = await queryJson<SnapshotRecord>(transaction, query);
  const withheld = await withheldRelations(transaction, record.guard, warn);
  const layers = record.relations.flatMap((relation, index): Layer[] => {
    const name = `${relation.schema}:${relation.table}`;
    const layerConfig = config.layers[name];
    if (layerConfig?.hidden) return [];
    if (withheld.has(relation.oid)) {
      warn(`Not serving ${name}. ${withheld.get(relation.oid)} ${HOW_TO_REPAIR}`);
      return [];
    }
    try {
      requireUtf8Names(stored?.relations[index]);
      const layer = toLayer(relation, config, crsRegistry, record.encoding);
      return layer.geometry || layerConfig || relation.protected ? [layer] : [];
    } catch (error) {
      if (!(error instanceof UnservableTable)) throw error;
      warn(`Left out ${name}: ${error.message}.`);
      return [];
    }
  });
  const { roles, hasKit, savedStyles } = record;
  const mayWrite =
    roles.includes("sightline_admin") || layers.some(({ may }) => may.insert || may.update || may.delete);
  return {
    roles: new Set(roles),
    layers,
    mayWrite,
    hasKit,
    hasGuard: record.guard === "ready",
    savedStyles: savedStyles ?? undefined,
  };
}

function requireUtf8Names(stored: RelationRecord | undefined): void {
  if (!stored) return;
  const ofColumns = stored.columns.map(toColumnRecord).flatMap(({ name, sqlType }) => [name, sqlType]);
  if ([stored.schema, stored.table, ...ofColumns].every(isValidUtf8)) return;
  throw new UnservableTable("its name, or that of its schema, a column or a type, is not UTF-8. Rename that");
}

function toLayer(
  relation: RelationRecord,
  service: ServiceConfig,
  crsRegistry: CrsRegistry,
  encoding: string,
): Layer {
  const { oid, schema, table, writes } = relation;
  const config = service.layers[`${schema}:${table}`];
  const assumed = { srid: config?.srid, timeZone: config?.timeZone ?? service.timeZone };
  const byNumber = new Map(
    relation.columns
      .map(toColumnRecord)
      .map((record) => [record.number, toColumn(record, crsRegistry, assumed, encoding)]),
  );
  const columns = [...byNumber.values()];
  const key = keyOf(relation, byNumber, config);
  const [title, ...abstract] = (relation.comment ?? "").trim().split(/\r?\n/);
  const localName = toXmlName(table);
  const prefix = toXmlName(schema).replace(/^./, (first) =>
    RESERVED_PREFIX.test(schema) ? escapeCharacter(first) : first,
  );
  // Updates and deletes need a key, since a feature without one has no stable id.
  const allows = (bit: number): boolean => (key.length > 0 || bit === WRITES.insert) && (writes & bit) !== 0;
  return {
    oid,
    schema,
    table,
    name: `${prefix}:${localName}`,
    prefix,
    localName,
    namespace: `urn:sightline:${encodeURIComponent(schema)}`,
    title: config?.title ?? (title || table),
    abstract: config?.abstract ?? (abstract.join("\n").trim() || undefined),
    columns,
    key,
    geometry: columns.find((column) => column.kind === "geometry"),
    may: {
      insert: allows(WRITES.insert) && columns.some((column) => column.insertable),
      update: allows(WRITES.update) && columns.some((column) => column.updatable),
      delete: allows(WRITES.delete) && relation.mayDelete,
    },
    isProtected: relation.protected,
    encoding,
    config,
  };
}

/** The configured key, else the first unique one whose columns are all readable and never null. */
function keyOf(
  relation: RelationRecord,
  byNumber: ReadonlyMap<number, Column>,
  config: LayerConfig | undefined,
): ValueColumn[] {
  const isValue = (column: Column | undefined): column is ValueColumn =>
    column !== undefined && column.kind !== "geometry";
  const configured = config?.key?.map((name) =>
    [...byNumber.values()].find((column) => column.name === name),
  );
  if (configured?.every(isValue)) return configured;
  for (const numbers of relation.uniqueKeys) {
    const columns = numbers.map((number) => byNumber.get(number));
    if (!columns.every(isValue)) continue;
    // A materialised view cannot declare NOT NULL, so its unique index is accepted without that.
    if (relation.materialised || columns.every((column) => !column.nullable)) return columns;
  }
  return [];
}
