/** Turns values as clients write them into the one form that PostgreSQL reads the same under any settings. */
import { DECIMAL } from "../../base/numbers.ts";

/** The largest offset from UTC that PostgreSQL accepts. */
const MAX_ZONE_HOURS = 15;
const DATE = String.raw`(\d{4})([-/])(\d{1,2})\2(\d{1,2})`;
const TIME = String.raw`(\d{1,2}):(\d{2})(?::(\d{2})(\.\d{1,9})?)?`;
// A plus sign that nobody escaped in a URL arrives as a space.
const ZONE = String.raw`(?: ?(Z|UTC)|(?: ?([+-])| )(\d{2})(?::?(\d{2}))?)`;
const DATE_TIME = new RegExp(`^${DATE}(?:[T ]${TIME})?${ZONE}?$`, "i");
const TIME_OF_DAY = new RegExp(`^${TIME}Z?$`);
const AMOUNT = String.raw`\d{1,9}(?:\.\d{1,9})?`;
const ISO_DURATION = new RegExp(
  `^P(?!$)(${AMOUNT}Y)?(${AMOUNT}M)?(${AMOUNT}W)?(${AMOUNT}D)?(T(?!$)(${AMOUNT}H)?(${AMOUNT}M)?(${AMOUNT}S)?)?$`,
);
const SPELT_DURATION = new RegExp(
  `^(?: *[+-]?${AMOUNT} *(?:year|month|week|day|hour|minute|second)s?)+$`,
  "i",
);

export interface DateTime {
  /** YYYY-MM-DD, or "infinity" or "-infinity". */
  date: string;
  /** Undefined for a plain date. */
  time: string | undefined;
  /** Ready for a cast to timestamptz. Without a zone it is in UTC. */
  instant: string;
  /** Minutes east of UTC, if the time was given with a zone. */
  offsetMinutes?: number;
}

/** The year must come first. 01/02/2024 could be either of two days, so it is refused. */
export function parseDateTime(text: string): DateTime | undefined {
  const trimmed = text.trim();
  if (/^-?infinity$/i.test(trimmed)) return { date: trimmed, time: undefined, instant: trimmed };
  const match = DATE_TIME.exec(trimmed);
  if (!match) return undefined;
  const [
    ,
    year,
    ,
    month = "",
    day = "",
    hour,
    minute,
    second = "00",
    fraction = "",
    utc,
    sign = "+",
    ...zone
  ] = match;
  const [zoneHour = "00", zoneMinute = "00"] = zone;
  const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  const parsed = new Date(`${date}T00:00Z`);
  if (year === "0000" || parsed.getUTCDate() !== Number(day)) return undefined;
  if (Number(zoneHour) > MAX_ZONE_HOURS || Number(zoneMinute) > 59) return undefined;
  if (hour === undefined) return { date, time: undefined, instant: `${date} 00:00:00+00` };
  const time = parseTime(`${hour}:${minute}:${second}${fraction}`);
  if (!time) return undefined;
  const instant = `${date} ${time}${sign}${zoneHour}:${zoneMinute}`;
  if (!utc && zone[0] === undefined) return { date, time, instant };
  const minutes = Number(zoneHour) * 60 + Number(zoneMinute);
  return { date, time, instant, offsetMinutes: sign === "-" ? -minutes : minutes };
}

export function parseTime(text: string): string | undefined {
  const [, hour, minute, second = "00", fraction = ""] = TIME_OF_DAY.exec(text.trim()) ?? [];
  if (hour === undefined || Number(minute) > 59 || Number(second) > 59) return undefined;
  const time = `${hour.padStart(2, "0")}:${minute}:${second}${fraction}`;
  return Number(hour) < 24 || /^24:00:00(\.0+)?$/.test(time) ? time : undefined;
}

/** A duration in ISO 8601, such as P1DT12H, or in words, such as "36 hours". */
export function parseInterval(text: string): string | undefined {
  const trimmed = text.trim();
  if (ISO_DURATION.test(trimmed.toUpperCase())) return trimmed.toUpperCase();
  return SPELT_DURATION.test(trimmed) ? trimmed : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|t|1|yes)$/i.test(text.trim())) return true;
  return /^(false|f|0|no)$/i.test(text.trim()) ? false : undefined;
}

/** Stays text, so that no digit is lost. */
export function parseDecimal(text: string): string | undefined {
  const trimmed = text.trim();
  if (DECIMAL.test(trimmed)) return trimmed;
  const [, sign, infinite] = /^(?:NaN|([+-]?)(inf(?:inity)?))$/i.exec(trimmed) ?? [];
  if (infinite) return `${sign}Infinity`;
  return /^NaN$/i.test(trimmed) ? "NaN" : undefined;
}

export function isUuid(text: string): boolean {
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
}
