import colorNames from "color-name";

/** Channels from 0 to 255, and alpha from 0 to 1. */
export interface Color {
  red: number;
  green: number;
  blue: number;
  alpha: number;
}

const NAMED: ReadonlyMap<string, readonly number[]> = new Map(Object.entries(colorNames));

/** #rgb, #rrggbb, #rrggbbaa, the same after 0x, or a name from CSS. */
export function parseColor(text: string): Color | undefined {
  const written = text.trim().toLowerCase();
  const digits = /^(?:#|0x)?([\da-f]{3}|[\da-f]{6}|[\da-f]{8})$/.exec(written)?.[1];
  const pairs = digits?.length === 3 ? [...digits].map((digit) => digit + digit) : digits?.match(/../g);
  const channels = pairs?.map((pair) => Number.parseInt(pair, 16)) ?? NAMED.get(written);
  const [red = 0, green = 0, blue = 0, alpha = 255] = channels ?? [];
  return channels && { red, green, blue, alpha: alpha / 255 };
}

export function cssColor({ red, green, blue, alpha }: Color): string {
  return `rgba(${red},${green},${blue},${alpha})`;
}
