/** Plain text for legends and messages. */
import { createCanvas, type SKRSContext2D } from "@napi-rs/canvas";
import { type Color, cssColor } from "../style/color.ts";
import { canvasFont } from "../style/fonts.ts";

const ruler: SKRSContext2D = createCanvas(1, 1).getContext("2d");

function printable(text: string): string {
  return text
    .slice(0, 200)
    .toWellFormed()
    .replace(/\p{Cc}/gu, " ");
}

export function exactWidth(text: string, font: string): number {
  ruler.font = font;
  return text ? ruler.measureText(text).width : 0;
}

export function textWidth(text: string, font: string): number {
  return exactWidth(printable(text), font);
}

export function writeText(
  context: SKRSContext2D,
  text: string,
  font: string,
  color: Color,
  left: number,
  middle: number,
): void {
  context.font = font;
  context.fillStyle = cssColor(color);
  context.textBaseline = "middle";
  context.fillText(printable(text), left, middle);
}

/** Wrapped to the width of the picture, from its top left. */
export function writeMessage(context: SKRSContext2D, message: string): void {
  const font = canvasFont("sans-serif", 12, false, false);
  const lines: string[] = [];
  for (const word of message.split(/\s+/, 200)) {
    const fits = lines.length > 0 && textWidth(`${lines.at(-1)} ${word}`, font) < context.canvas.width - 12;
    lines.push(fits ? `${lines.pop()} ${word}` : word);
  }
  const red = { red: 176, green: 0, blue: 32, alpha: 1 };
  for (const [index, line] of lines.entries()) writeText(context, line, font, red, 6, 12 + 16 * index);
}
