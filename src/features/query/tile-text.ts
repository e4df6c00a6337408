/** ST_AsMVT writes text in the database's encoding, whereas a tile must hold UTF-8. */
import { isAscii } from "node:buffer";
import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";

/** The fields of a protocol buffer that lead to text, by their numbers. */
interface TextFields {
  readonly [field: number]: TextFields | "text";
}

const VALUE: TextFields = { 1: "text" };
/** Its name, keys and values. */
const LAYER: TextFields = { 1: "text", 3: "text", 4: VALUE };
const TILE: TextFields = { 3: LAYER };

const WIRE_TYPE = { varint: 0, fixed64: 1, delimited: 2, fixed32: 5 } as const;
const WIRE_TYPE_BITS = 3;
/** A byte of a varint holds a digit in this base, and has this added if another byte follows. */
const VARINT_BASE = 0x80;

/** PostgreSQL does the decoding, since it alone knows all of its encodings. */
export async function withUtf8Text(transaction: Transaction, tile: Buffer): Promise<Buffer> {
  const stored: string[] = [];
  replaceText(tile, TILE, (text) => {
    if (!isAscii(text)) stored.push(text.toString("hex"));
    return text;
  });
  if (stored.length === 0) return tile;
  const rows = await transaction.rows(sql`
    SELECT hex, convert_from(decode(hex, 'hex'), getdatabaseencoding()) FROM unnest(${stored}::text[]) AS hex`);
  const decoded = new Map(rows.map(([hex, text]) => [hex, Buffer.from(text ?? "")]));
  return replaceText(tile, TILE, (text) => decoded.get(text.toString("hex")) ?? text);
}

function replaceText(message: Buffer, fields: TextFields, replace: (text: Buffer) => Buffer): Buffer {
  const pieces: Buffer[] = [];
  let [at, copied] = [0, 0];
  const readVarint = (): number => {
    const byte = message[at++] ?? 0;
    return byte < VARINT_BASE ? byte : byte - VARINT_BASE + readVarint() * VARINT_BASE;
  };
  while (at < message.length) {
    const tag = readVarint();
    const [wanted, wireType] = [fields[tag >> WIRE_TYPE_BITS], tag % 2 ** WIRE_TYPE_BITS];
    if (wireType === WIRE_TYPE.varint) readVarint();
    else if (wireType === WIRE_TYPE.fixed64) at += Float64Array.BYTES_PER_ELEMENT;
    else if (wireType === WIRE_TYPE.fixed32) at += Float32Array.BYTES_PER_ELEMENT;
    else {
      const start = at;
      const length = readVarint();
      at += length;
      if (!wanted) continue;
      const content = message.subarray(at - length, at);
      const replaced = wanted === "text" ? replace(content) : replaceText(content, wanted, replace);
      pieces.push(message.subarray(copied, start), Buffer.from(varint(replaced.length)), replaced);
      copied = at;
    }
  }
  return Buffer.concat([...pieces, message.subarray(copied)]);
}

function varint(value: number): number[] {
  if (value < VARINT_BASE) return [value];
  return [(value % VARINT_BASE) + VARINT_BASE, ...varint(Math.floor(value / VARINT_BASE))];
}
