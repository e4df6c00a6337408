import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDateTime, parseDecimal } from "./parse-value.ts";

const dates = fc.date({ min: new Date("0002-01-01"), max: new Date("9998-12-31"), noInvalidDate: true });
const twoDigits = (value: number) => String(value).padStart(2, "0");

test("an instant is the same in any zone and spelling", () => {
  const quarters = fc.integer({ min: -48, max: 56 });
  fc.assert(
    fc.property(
      dates,
      quarters,
      fc.constantFrom("T", " "),
      fc.constantFrom(":", ""),
      (date, count, gap, colon) => {
        const minutes = Math.abs(count * 15);
        const zone = `${count < 0 ? "-" : "+"}${twoDigits(Math.floor(minutes / 60))}${colon}${twoDigits(minutes % 60)}`;
        const local = new Date(date.getTime() + count * 900_000).toISOString().slice(0, -1);
        const { instant } = parseDateTime(local.replace("T", gap) + zone);
        expect(new Date(instant.replace(" ", "T"))).toEqual(date);
      },
    ),
    { seed: 3, numRuns: 500 },
  );
});

test("only days of the calendar are dates", () => {
  const [years, months, days] = [fc.integer({ min: 1896, max: 2004 }), fc.nat(14), fc.nat(33)];
  fc.assert(
    fc.property(years, months, days, (year, month, day) => {
      const exists =
        month >= 1 && month <= 12 && day >= 1 && day <= new Date(Date.UTC(year, month, 0)).getUTCDate();
      const expected = exists ? `${year}-${twoDigits(month)}-${twoDigits(day)}` : undefined;
      expect(parseDateTime(`${year}/${month}/${day}`)?.date).toBe(expected);
    }),
    { seed: 3, numRuns: 2000 },
  );
});

test.each(["01/02/2024", "2024-01-01T25:00", "2024-01-01T10:00+16:00", "0000-01-01", "now", ""])(
  "%j is no moment",
  (text) => expect(parseDateTime(text)).toBeUndefined(),
);

test("a long run of digits that is no number is refused", () => {
  expect(parseDecimal(`${"1".repeat(500_000)}x`)).toBeUndefined();
});
