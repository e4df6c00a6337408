/**
 * Any PostgreSQL identifier as an XML name and back, by the rule of SQL/XML: a character that a name
 * cannot hold becomes _xHHHH_. The letters kept are those that every XML parser accepts.
 */
const LETTERS =
  "A-Za-z\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u0131\\u0134-\\u013e\\u0141-\\u0148\\u014a-\\u017e" +
  "\\u0391-\\u03a1\\u03a3-\\u03ce\\u0401-\\u040c\\u040e-\\u044f\\u0451-\\u045c\\u05d0-\\u05ea\\u0621-\\u063a" +
  "\\u0641-\\u064a\\u3041-\\u3094\\u30a1-\\u30fa\\u4e00-\\u9fa5\\uac00-\\ud7a3";
/** A dot is escaped too: it separates the parts of a feature id. */
const NOT_IN_NAME = new RegExp(`[^${LETTERS}\\d_-]|_(?=x[\\dA-F]{4})`, "g");

export function escapeCharacter(character: string): string {
  return `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`;
}

/** For text that does not begin a name. */
export function toNamePart(text: string): string {
  return text.replace(NOT_IN_NAME, escapeCharacter);
}

export function toXmlName(text: string): string {
  return toNamePart(text).replace(/^[\d-]/, escapeCharacter);
}

export function fromXmlName(name: string): string {
  if (!name.includes("_x")) return name;
  return name.replace(/_x([\dA-F]{4})_/g, (_escape, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}
