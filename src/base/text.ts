/** Text as people's tools save it: any byte-order mark, UTF-16, a declared encoding or a legacy code page. */

const BYTE_ORDER_MARKS: readonly [number[], string][] = [
  [[0xef, 0xbb, 0xbf], "utf-8"],
  [[0xff, 0xfe], "utf-16le"],
  [[0xfe, 0xff], "utf-16be"],
];

export class EncodingError extends Error {}

/** A byte-order mark wins over `declared`. Bytes that fit neither are refused, never replaced. */
export function decodeText(bytes: Uint8Array, declared?: string): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe && bytes[2] === 0 && bytes[3] === 0) {
    throw new EncodingError("The text is in UTF-32, which is not supported. Save it as UTF-8.");
  }
  const marked = BYTE_ORDER_MARKS.find(([mark]) => mark.every((byte, index) => bytes[index] === byte))?.[1];
  // Text that claims to be UTF-16 but has none of its zero bytes was converted after it was labelled.
  const claimed = declared && !/^utf-?16/i.test(declared) ? declared : "utf-8";
  const encoding = marked ?? unmarkedUtf16(bytes) ?? claimed;
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    const text = decoder.decode(bytes);
    return decoder.encoding === "windows-1252" ? fromWindows1252(text) : text;
  } catch (error) {
    if (error instanceof RangeError) throw new EncodingError(`The encoding "${encoding}" is not known.`);
    const lenient = new TextDecoder(encoding).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf("\uFFFD")).split("\n").length;
    throw new EncodingError(`Line ${line} is not valid ${encoding.toUpperCase()}. Save the text as UTF-8.`);
  }
}

/** For bytes that carry no label at all, such as Basic credentials and percent-escapes. */
export function decodeUtf8OrLatin1(bytes: Buffer): string {
  const text = bytes.toString("utf8");
  return text.includes("\uFFFD") && !Buffer.from(text).equals(bytes) ? bytes.toString("latin1") : text;
}

function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  return bytes[0] === 0 ? "utf-16be" : "utf-16le";
}

/** Some Node releases decode this code page as Latin-1, which has controls where it has these. */
function fromWindows1252(text: string): string {
  const upper = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";
  return text.replace(/[\u0080-\u009f]/g, (control) => upper.charAt(control.charCodeAt(0) - 0x80));
}
