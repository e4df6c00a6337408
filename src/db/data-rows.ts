/**
 * Reads short rows out of the database's messages, and leaves every other message to the driver. The driver calls
 * into native code for each value, which is a fifth of the work of a download. This does so once for each row.
 */
import type { Row } from "./connection.ts";

const DATA_ROW: number = "D".charCodeAt(0);
/** A message's type and its length, which counts itself but not the type. */
const HEADER_BYTES = 5;
const COUNT_BYTES = 2;
const LENGTH_BYTES = 4;
const NULL_LENGTH = -1;
/** A value keeps the text of its whole row alive, and native code is quicker on long values. */
const MAX_ROW_BYTES = 1024;
const FIRST_NON_ASCII = 0x80;
const NO_BYTES: Buffer = Buffer.alloc(0);

/** Gives a function that takes the socket's bytes in order, in chunks of any size. */
export function splitDataRows(
  onRow: (row: Row) => void,
  onOtherBytes: (bytes: Buffer) => void,
): (chunk: Buffer) => void {
  /** How much of a message that began in an earlier chunk is still to come. */
  let unfinished = 0;
  let partialHeader = NO_BYTES;
  return (chunk: Buffer): void => {
    const bytes = partialHeader.length > 0 ? Buffer.concat([partialHeader, chunk]) : chunk;
    let [passed, at] = [0, unfinished];
    while (at + HEADER_BYTES <= bytes.length) {
      const end = at + 1 + bytes.readUInt32BE(at + 1);
      if (bytes[at] === DATA_ROW && end <= bytes.length && end - at <= MAX_ROW_BYTES) {
        if (passed < at) onOtherBytes(bytes.subarray(passed, at));
        onRow(readRow(bytes, at + HEADER_BYTES, end));
        passed = end;
      }
      at = end;
    }
    unfinished = Math.max(0, at - bytes.length);
    partialHeader = at < bytes.length ? bytes.subarray(at) : NO_BYTES;
    if (passed < Math.min(at, bytes.length)) onOtherBytes(bytes.subarray(passed, at));
  };
}

function readRow(bytes: Buffer, start: number, end: number): Row {
  const row: Row = new Array(bytes.readUInt16BE(start));
  const text = row.length > 1 ? bytes.toString("latin1", start, end) : undefined;
  let at = start + COUNT_BYTES;
  for (let index = 0; index < row.length; index++) {
    const length = bytes.readInt32BE(at);
    const from = at + LENGTH_BYTES;
    at = from + Math.max(length, 0);
    if (length === NULL_LENGTH) row[index] = null;
    else if (text && isAscii(bytes, from, Math.min(at, end)))
      row[index] = text.slice(from - start, at - start);
    else row[index] = bytes.toString("utf8", from, at);
  }
  if (at !== end) throw new Error("The database sent a row whose values do not fill it.");
  return row;
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  let combined = 0;
  for (let at = start; at < end; at++) combined |= bytes[at] as number;
  return combined < FIRST_NON_ASCII;
}
