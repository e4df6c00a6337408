import fc from "fast-check";
import { expect, test } from "vitest";
import { splitDataRows } from "./data-rows.ts";

const int32 = (value) => Buffer.from(Int32Array.of(value).buffer).reverse();
const message = (type, content) => Buffer.concat([Buffer.from(type), int32(content.length + 4), content]);
const valueBytes = (value) =>
  value === null ? [int32(-1)] : [int32(Buffer.byteLength(value)), Buffer.from(value)];
const dataRow = (row) =>
  message("D", Buffer.concat([int32(row.length).subarray(2), ...row.flatMap(valueBytes)]));

test("every message comes out once, whole and in order, however the bytes are cut", () => {
  const value = fc.option(
    fc.oneof(fc.string(), fc.string({ unit: "binary" }), fc.string({ minLength: 130, maxLength: 600 })),
  );
  const other = fc.uint8Array().map((content) => message("C", Buffer.from(content)));
  const messages = fc.array(fc.oneof(fc.array(value, { maxLength: 5 }).map(dataRow), other));
  const check = (sent, sizes) => {
    const [whole, received] = [Buffer.concat(sent), []];
    const read = splitDataRows(
      (row) => received.push(dataRow(row)),
      (bytes) => received.push(bytes),
    );
    for (let at = 0, turn = 0; at < whole.length; turn++) {
      const size = sizes[turn % sizes.length];
      read(whole.subarray(at, at + size));
      at += size;
    }
    expect(Buffer.concat(received).toString("hex")).toBe(whole.toString("hex"));
  };
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 5000 })), {
    minLength: 1,
  });
  fc.assert(fc.property(messages, sizes, check), { seed: 7, numRuns: 500 });
});

test("a short row is read without the driver", () => {
  const [row, rows] = [["1", null, "", "Peña Blvd"], []];
  splitDataRows((read) => rows.push(read), expect.unreachable)(dataRow(row));
  expect(rows).toEqual([row]);
});

test("a value that runs past the end of its row is refused", () => {
  const bytes = Buffer.concat([dataRow(["ab"]), dataRow(["secret"])]);
  bytes.writeInt32BE(12, 7);
  expect(() => splitDataRows(expect.unreachable, expect.unreachable)(bytes)).toThrow("do not fill it");
});
