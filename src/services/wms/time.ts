/** The parameter TIME, as a filter on a layer's time column. */
import { hasCode, ServiceError } from "../../base/errors.ts";
import type { Layer } from "../../features/catalog/layer.ts";
import { instant, temporal } from "../../features/filter/temporal.ts";
import { type Filter, property } from "../../features/filter/tree.ts";
import { commaList } from "../common/parameters.ts";
import { atMost } from "../common/property-lists.ts";
import { readPeriod, timeColumnOf } from "../common/time-parameter.ts";

const MAX_TIMES = 100;
const MAX_PARTS = 3;
const STEP = /^(P[\dYMWDTHS.]+|0)$/;
/** Browser maps force a redraw with the clock, as in TIME=1700000000000, or with a random fraction. */
const CACHE_BUSTER = /^(\d{9,}|0\.\d+)$/;

/** By the standard, TIME does not apply to a layer that has no time. */
export function timeFilter(text: string | undefined, layer: Layer): Filter | undefined {
  const column = text && !CACHE_BUSTER.test(text) ? timeColumnOf(layer) : undefined;
  if (!column) return undefined;
  const own = instant(property(column.xmlName));
  try {
    const periods = atMost(MAX_TIMES, commaList(text), "TIME").map((item) =>
      readPeriod(inFull(item), column, "TIME"),
    );
    return { kind: "or", filters: periods.map((period) => temporal("intersects", own, period)) };
  } catch (error) {
    if (!hasCode(error, "InvalidParameterValue")) throw error;
    throw new ServiceError("InvalidDimensionValue", error.message, { locator: "TIME" });
  }
}

/** A third part gives the step between an interval's times, and the whole interval is drawn all the same. */
function inFull(item: string): string {
  const [start = "", end = start, ...rest] = item.split("/", MAX_PARTS + 1);
  const extra = rest.length === 1 && STEP.test(rest[0] ?? "") ? [] : rest;
  // "current" alone would mean the latest time in the data, so it is taken only as a bound.
  const bound = (written: string): string =>
    item.includes("/") && /^(current|present)$/i.test(written) ? new Date().toISOString() : written;
  const [first, last] = [firstMoment(bound(start)), lastMoment(bound(end))];
  return first === last ? first : [first, last, ...extra].join("/");
}

/** A year, month or hour stands for the whole of it. */
function firstMoment(time: string): string {
  if (/^\d{4}$/.test(time)) return `${time}-01-01`;
  if (/^\d{4}-\d\d$/.test(time)) return `${time}-01`;
  return time.replace(/(?<=T\d\d)(?=Z?$)/, ":00");
}

function lastMoment(time: string): string {
  if (/^\d{4}$/.test(time)) return `${time}-12-31`;
  const [, year, month] = /^(\d{4})-(\d\d)$/.exec(time) ?? [];
  // Day 0 of the next month is the last day of this one.
  if (month) return `${time}-${new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate()}`;
  return time.replace(/(?<=T\d\d)(?=Z?$)/, ":59:59.999999");
}
