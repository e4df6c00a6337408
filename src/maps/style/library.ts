import { createHash } from "node:crypto";
import { hasCode, messageOf, SetupError } from "../../base/errors.ts";
import { sql } from "../../db/sql.ts";
import type { Caller } from "../../features/catalog/callers.ts";
import type { Layer } from "../../features/catalog/layer.ts";
import { CATALOG_SECONDS } from "../../features/catalog/layer-lookup.ts";
import { LoginCache } from "../../features/catalog/login-cache.ts";
import { builtInStyle, DEFAULT_STYLE_NAME } from "./built-in.ts";
import { StyleFolder } from "./folder.ts";
import type { Style } from "./model.ts";
import { rolesIn, styleNamesFor } from "./roles.ts";
import { readSld } from "./sld.ts";

const POLL_MS = 1000;
const MAX_SAVED_CHARACTERS = 4_000_000;
const MAX_CACHED_LOGINS = 200;
const PARSED_SECONDS = 600;
const MAX_PARSED_STYLES = 1000;

/** Which styles a caller has for a layer. Maps, legends, identify and capabilities all ask here. */
export class StyleLibrary {
  readonly #folder: StyleFolder;
  readonly #warn: (message: string) => void;
  /** For each login, the SLD text that it may read in `layer_styles`, by `schema:table`. */
  readonly #saved = new LoginCache<Map<string, string>>(CATALOG_SECONDS, MAX_CACHED_LOGINS);
  /**
   * Shared by all logins. The key is a hash of the text, so only a login that can read the text finds an
   * entry.
   */
  readonly #parsed = new LoginCache<Style | null>(PARSED_SECONDS, MAX_PARSED_STYLES);

  private constructor(folder: StyleFolder, warn: (message: string) => void) {
    this.#folder = folder;
    this.#warn = warn;
  }

  /** Loads the styles and keeps them up to date. Polling works on every kind of mount, unlike watching. */
  static async open(configDir: string | undefined, warn: (message: string) => void): Promise<StyleLibrary> {
    const folder = new StyleFolder(configDir);
    const problems = await folder.refresh();
    // Without its rules, every role would get the wrong map.
    if (!folder.rules) throw new SetupError(problems[0]?.message);
    for (const { message } of problems) warn(message);
    const poll = async (): Promise<void> => {
      for (const { message } of await folder.refresh()) warn(message);
      setTimeout(poll, POLL_MS).unref();
    };
    if (configDir) setTimeout(poll, POLL_MS).unref();
    return new StyleLibrary(folder, warn);
  }

  /** The default first. A style that is not among these does not exist for this caller. */
  async stylesFor(caller: Caller, layer: Layer): Promise<readonly [Style, ...Style[]]> {
    const { rules = {}, styles } = this.#folder;
    const name = `${layer.schema}:${layer.table}`;
    const dependsOnRole = rules[name]?.some(({ role }) => role !== undefined);
    const names = styleNamesFor(
      rules,
      name,
      dependsOnRole ? await caller.catalog.heldRoles(rolesIn(rules)) : new Set(),
    );
    const [first, ...others] = names.flatMap((each) => styles.get(each) ?? []);
    return first ? [first, ...others] : [(await this.#savedStyle(caller, layer)) ?? builtInStyle(layer)];
  }

  async #savedStyle(caller: Caller, { schema, table }: Layer): Promise<Style | null> {
    const name = `${schema}:${table}`;
    const text = caller.catalog.facts.hasSavedStyles && (await this.#savedTexts(caller)).get(name);
    if (!text) return null;
    const hash = createHash("sha256").update(text).digest("base64");
    return this.#parsed.remember(hash, async (): Promise<Style | null> => {
      const origin = {
        name: DEFAULT_STYLE_NAME,
        file: `layer_styles for ${name}`,
        folder: this.#folder.path,
      };
      try {
        const { style, warnings } = await readSld(text, origin);
        for (const warning of warnings) this.#warn(warning);
        return style;
      } catch (error) {
        this.#warn(`${origin.file}: ${messageOf(error)}`);
        return null;
      }
    });
  }

  #savedTexts({ session }: Caller): Promise<Map<string, string>> {
    const defaults = sql`
      SELECT f_table_schema || ':' || f_table_name, stylesld::text
      FROM public.layer_styles
      WHERE useasdefault AND length(stylesld::text) BETWEEN 1 AND ${MAX_SAVED_CHARACTERS}
      ORDER BY update_time NULLS FIRST, id`;
    return this.#saved.remember(
      session.credentials.key,
      async (): Promise<Map<string, string>> => {
        try {
          const rows = await session.read((transaction) => transaction.rows(defaults));
          return new Map(rows.map(([name, text]) => [name ?? "", text ?? ""]));
        } catch (error) {
          if (!hasCode(error, "InternalError", "Forbidden", "InvalidValue")) throw error;
          this.#warn(`layer_styles cannot be read as QGIS's table of styles: ${messageOf(error.cause)}.`);
          return new Map();
        }
      },
      { signal: session.signal },
    );
  }
}
