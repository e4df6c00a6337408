import type { Session, Transaction } from "../db/session.ts";
import { sql } from "../db/sql.ts";
import { hasCode, messageOf, quoted, ServiceError } from "../errors.ts";
import type { CrsRegistry } from "../geo/crs.ts";
import { type QualifiedName, writtenName } from "../xml/element.ts";
import { UnusableTable } from "./columns.ts";
import { requireProtection } from "./guard.ts";
import type { Layer } from "./layer.ts";
import type { LoginCache } from "./login-cache.ts";
import type { Profile } from "./profile.ts";
import { type Extent, extentOf, isUndeclared, type Survey, settle, surveyLayer } from "./survey.ts";

export interface Listing {
  layer: Layer;
  extent: Extent;
}

export interface CatalogSources {
  profile: Profile;
  systems: CrsRegistry;
  session: Session;
  surveys: LoginCache<Survey>;
  warn: (message: string) => void;
}

type Findings = Map<Layer, Survey | UnusableTable | undefined>;

/** A slow view gets this long to show its extent, and all layers together ten times as long. */
const SURVEY_MS = 3000;

/** One caller's layers. A layer that they lack answers exactly as one that does not exist. */
export class Catalog {
  readonly profile: Profile;
  readonly systems: CrsRegistry;
  readonly #sources: CatalogSources;
  readonly #opened = new Set<Layer>();

  constructor(sources: CatalogSources) {
    this.profile = sources.profile;
    this.systems = sources.systems;
    this.#sources = sources;
  }

  /** By XML name or by PostgreSQL's own; a bare table name will do where only one layer has it. */
  find(name: QualifiedName, locator: string): Layer {
    const { prefix, local, namespace } = name;
    const inSchema = (layer: Layer): boolean =>
      namespace
        ? layer.namespace === namespace
        : prefix === "" || prefix === layer.prefix || prefix === layer.schema;
    const [layer, rival] = this.profile.layers.filter(
      (candidate) => (candidate.localName === local || candidate.table === local) && inSchema(candidate),
    );
    if (!layer) throw noSuchLayer(writtenName(name), locator);
    if (!rival) return layer;
    const message = `${quoted(local)} is ambiguous: write ${layer.name} or ${rival.name}.`;
    throw new ServiceError("LayerNotDefined", message, { locator });
  }

  /** The layer, ready to query. Only one that declares no SRID costs a look at its rows. */
  async open(name: QualifiedName, locator: string): Promise<Layer> {
    const layer = this.find(name, locator);
    this.#guard(layer);
    if (!layer.columns.some(isUndeclared)) return layer;
    const [listing] = await this.list([layer]);
    if (!listing) throw noSuchLayer(writtenName(name), locator);
    return listing.layer;
  }

  /** The layers that can really be read, with their extents. */
  async list(layers: readonly Layer[] = this.profile.layers): Promise<Listing[]> {
    const surveys = await this.#surveysOf(layers);
    return layers.flatMap((declared): Listing[] => {
      try {
        const survey = surveys.get(declared) ?? new Map();
        if (survey instanceof UnusableTable) throw survey;
        const layer = settle(declared, survey, this.systems);
        return [{ layer, extent: extentOf(layer, survey, this.systems) }];
      } catch (error) {
        if (!(error instanceof UnusableTable)) throw error;
        this.#sources.warn(`Left out ${declared.schema}:${declared.table}: ${error.message}.`);
        return [];
      }
    });
  }

  forgetSurveys(): void {
    for (const layer of this.profile.layers) this.#sources.surveys.delete(this.#surveyKey(layer));
  }

  /** From now on, each transaction of this request first makes sure that the layer is still protected. */
  #guard(layer: Layer): void {
    if (!this.profile.hasGuard) return;
    this.#opened.add(layer);
    this.#sources.session.precondition = (access) => requireProtection([...this.#opened], access);
  }

  #surveyKey(layer: Layer): string {
    return `${this.#sources.session.credentials.key} ${layer.oid} ${layer.geometry?.name}`;
  }

  async #surveysOf(layers: readonly Layer[]): Promise<Findings> {
    const { session, surveys } = this.#sources;
    const found: Findings = new Map(layers.map((layer) => [layer, surveys.get(this.#surveyKey(layer))]));
    const unknown = layers.filter((layer) => !found.get(layer));
    if (unknown.length === 0) return found;

    const [started, generation] = [Date.now(), surveys.generation];
    await session.read(async (transaction): Promise<void> => {
      await transaction.run(sql`
        SELECT set_config('statement_timeout', least(setting::int, ${SURVEY_MS})::text, true)
        FROM pg_catalog.pg_settings WHERE name = 'statement_timeout'`);
      await transaction.run(sql`SAVEPOINT survey`);
      for (const layer of unknown) {
        if (Date.now() - started > 10 * SURVEY_MS) break;
        const survey = await this.#survey(transaction, layer);
        found.set(layer, survey);
        // A fault is not remembered: the table is back as soon as it is mended.
        if (!(survey instanceof UnusableTable))
          surveys.set(this.#surveyKey(layer), survey, Date.now() - started, generation);
      }
    });
    return found;
  }

  async #survey(transaction: Transaction, layer: Layer): Promise<Survey | UnusableTable> {
    try {
      if (this.profile.hasGuard) await transaction.run(requireProtection([layer], "read"));
      return await surveyLayer(transaction, layer);
    } catch (error) {
      // This fails in turn if the fault was the connection's and not the table's.
      await transaction.run(sql`ROLLBACK TO survey`);
      if (!hasCode(error, "Timeout")) {
        return new UnusableTable(messageOf(error instanceof ServiceError ? error.cause : error));
      }
      this.#sources.warn(`${layer.name} is too slow to measure. Give it an extent in service.yaml.`);
      return new Map();
    }
  }
}

function noSuchLayer(name: string, locator: string): ServiceError {
  return new ServiceError("LayerNotDefined", `There is no layer ${quoted(name)}.`, { locator });
}
