/**
 * The state of the Explore page. It is kept in the URL's fragment, which can be shared and reaches no log.
 */
import { useEffect, useState } from "preact/hooks";

export interface ViewState {
  /** From the bottom up. Undefined until the user chooses. */
  layers: string[] | undefined;
  /** By layer. */
  styles: Record<string, string>;
  /** Longitude, latitude and zoom. */
  at: number[] | undefined;
  table: string | undefined;
  search: string;
  /** By field. */
  filters: Record<string, string>;
  inView: boolean;
  /** As SORTBY takes it. */
  sort: string;
  page: number;
  selected: string | undefined;
}

export type ChangeView = (change: Partial<ViewState>) => void;

/** What belongs to one table, and means nothing for the next. */
export const NO_CRITERIA = { search: "", filters: {}, sort: "", page: 0, selected: undefined } as const;

const ROUTE = "#/explore";
/** The view to come back to from the other pages. */
let lastQuery = "";
/**
 * The fragment as last read or written. Any other comes from a link just followed, and must not be
 * overwritten.
 */
let knownHash = "";

function read(): ViewState {
  knownHash = location.hash;
  lastQuery = (location.hash.startsWith(ROUTE) && location.hash.split("?")[1]) || lastQuery;
  const query = new URLSearchParams(lastQuery);
  const prefixed = (prefix: string): Record<string, string> =>
    Object.fromEntries(
      [...query]
        .filter(([name]) => name.startsWith(prefix))
        .map(([name, value]) => [name.slice(prefix.length), value]),
    );
  const at = query.get("at")?.split(",").map(Number);
  return {
    layers: query.get("layers")?.split(",").filter(Boolean),
    styles: prefixed("style."),
    at: at?.length === 3 && at.every(Number.isFinite) ? at : undefined,
    table: query.get("table") ?? undefined,
    search: query.get("search") ?? "",
    filters: prefixed("where."),
    inView: query.has("inView"),
    sort: query.get("sort") ?? "",
    page: Math.max(0, Math.floor(Number(query.get("page"))) - 1) || 0,
    selected: query.get("selected") ?? undefined,
  };
}

function write(view: ViewState): void {
  const { layers, styles, at, table, search, filters, inView, sort, page, selected } = view;
  const values = [
    ...Object.entries({
      at: at?.join(","),
      table,
      search,
      sort,
      selected,
      inView: inView && "1",
      page: page && page + 1,
    }),
    ...Object.entries(styles).map(([layer, style]) => [`style.${layer}`, style]),
    ...Object.entries(filters).map(([field, text]) => [`where.${field}`, text]),
  ].filter(([, value]) => value);
  if (layers) values.unshift(["layers", layers.join(",")]);
  const query = new URLSearchParams(values.map((pair) => pair.map(String)));
  lastQuery = query.toString().replace(/%2C|%3A/g, decodeURIComponent);
  history.replaceState(null, "", `${ROUTE}?${lastQuery}`);
  knownHash = location.hash;
}

/** For signing out: a search, a layer's name or a feature's id can itself tell what was shown. */
export function forgetAllButPosition(): void {
  write({ ...NO_CRITERIA, at: read().at, layers: undefined, table: undefined, styles: {}, inView: false });
}

export function useViewState(): [ViewState, ChangeView] {
  const [view, setView] = useState(read);
  useEffect(() => {
    if (location.hash === knownHash && (!knownHash || knownHash.startsWith(ROUTE))) write(view);
  }, [view]);
  useEffect(() => {
    const follow = (): void => setView(read());
    addEventListener("hashchange", follow);
    return (): void => removeEventListener("hashchange", follow);
  }, []);
  return [view, (change) => setView((before) => ({ ...before, ...change }))];
}
