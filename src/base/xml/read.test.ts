import fc from "fast-check";
import { expect, test } from "vitest";
import { ServiceError } from "../errors.ts";
import { SLICE_CHARACTERS } from "../slices.ts";
import { decodeXml, readXml, readXmlSliced } from "./read.ts";
import { element, standalone } from "./write.ts";

const SEEDED = { seed: 7, numRuns: 500 };
const name = fc.constantFrom("a", "Filter", "constructor", "__proto__", "toString", "é", "a-b.c");
const text = fc.string({
  unit: fc.constantFrom(..."<>&\"' \t\r\n]01é€😀$", "]]>", "&amp;", "<!DOCTYPE", "true"),
});
const { tree } = fc.letrec((self) => ({
  tree: fc.record({
    name,
    value: text,
    text,
    children: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(self("tree"), { maxLength: 3 })),
  }),
}));
const written = (node) => element(node.name, { value: node.value }, node.text, node.children.map(written));
const seen = (node) => ({
  name: node.name,
  value: node.attribute("value"),
  text: node.text,
  children: node.children.map(seen),
});

test("what is written is read back exactly, in UTF-8 and UTF-16 and after being written again", () => {
  const check = (root, encoding) => {
    const read = readXml(decodeXml(Buffer.from(`\uFEFF${written(root).xml}`, encoding)));
    expect(seen(read)).toEqual(root);
    expect(seen(readXml(standalone(read)))).toEqual(root);
  };
  fc.assert(fc.property(tree, fc.constantFrom("utf8", "utf16le"), check), SEEDED);
});

test("a damaged document is read or refused with an error for the caller, never a crash", () => {
  const splinter = fc.constantFrom(
    "",
    ..."<>&\"'/=:\0",
    "<!--",
    "-->",
    "<![CDATA[",
    "<![CDATA[x]]>",
    "<?",
    "<?x?>",
    "&#0;",
    "<a>",
    " b",
  );
  const check = (root, position, removed, inserted) => {
    const { xml } = written(root);
    const at = position % xml.length;
    let outcome: unknown;
    try {
      outcome =
        typeof standalone(readXml(xml.slice(0, at) + inserted + xml.slice(at + removed))) === "string";
    } catch (error) {
      outcome = error instanceof ServiceError || error;
    }
    expect(outcome).toBe(true);
  };
  fc.assert(fc.property(tree, fc.nat(), fc.nat(4), splinter, check), { ...SEEDED, numRuns: 2000 });
});

test("namespaces follow their scope, not their prefix", () => {
  const root = readXml(
    '<p:a xmlns:p="urn:1" xmlns="urn:2"><b/><p:b xmlns:p="urn:3"/><b xmlns=""/><p:b/></p:a>',
  );
  expect(root.children.map(({ namespace }) => namespace)).toEqual(["urn:2", "urn:3", undefined, "urn:1"]);
});

test("comments, instructions and CDATA hide markup", () => {
  expect(readXml("<a>1<!-- <!DOCTYPE --><?x <!y ?><![CDATA[<!DOCTYPE &lt;]]>&#x41;</a>").text).toBe(
    "1<!DOCTYPE &lt;A",
  );
});

const declarations = (count) => Array.from({ length: count }, (_, at) => `xmlns:p${at}="urn:x"`).join(" ");
test.each([
  ["a DOCTYPE behind an attribute", '<a b="<!--"><!DOCTYPE a><!-- --></a>', /not well formed|DOCTYPE/],
  ["a surrogate", "<a>&#xD800;</a>", /not a character/],
  ["many namespaces in scope", `<a ${declarations(201)}/>`, /too many namespaces/],
  [
    "many scopes",
    `<a ${declarations(199)}>${'<b xmlns="urn:y"/>'.repeat(10_001)}</a>`,
    /too many namespaces/,
  ],
])("refuses %s", (_name, xml, cause) => expect(() => readXml(xml)).toThrow(cause));

test("long text reads the same as short text", () => {
  const padding = " ".repeat(5000);
  const root = readXml(
    `<?xml version="1.0"?>${padding}<a b=">"><c/>${padding}&lt;]]&gt;&amp;lt;\n<d/></a>${padding}`,
  );
  expect([root.text, root.child("d").line]).toEqual([`${padding}<]]>&lt;\n`, 2]);
});

test("a long document reads the same wherever it is cut into pieces, and gives way between them", () => {
  const check = (root, shift) => {
    const copies = Math.ceil((2 * SLICE_CHARACTERS) / written(root).xml.length);
    const inner = `<p:b>${written(root).xml.repeat(copies)}</p:b>`;
    const xml = `<a xmlns:p="urn:1">${"\r\n".repeat(shift)}${inner}<z/></a>`;
    const [b, z] = readXml(xml).children;
    expect(b.namespace).toBe("urn:1");
    expect(b.children.map(seen)).toEqual(Array(copies).fill(root));
    expect(z.line).toBe(shift + 1);
    expect([...readXmlSliced(xml)].length).toBeGreaterThan(2);
  };
  fc.assert(fc.property(tree, fc.nat(5000), check), { ...SEEDED, numRuns: 10 });
});

test.each([
  ["a wrong closing tag", "<b></c></a>", /line 3001.*"b"/],
  ["a repeated attribute", '<b c="1" c="2"/></a>', /line 3001.*repeated/],
  ["a missing end", "", /"a" is not closed/],
  ["a second root", "</a><a/>", /one root/],
  ["text after the root", "</a>x", /outside its root/],
  ["a bare ampersand in long text", `${"x".repeat(5000)} & </a>`, /&amp;/],
])("refuses %s late in a long document", (_name, end, cause) => {
  expect(() => readXml(`<a>${"<b>1</b>\n".repeat(3000)}${end}`)).toThrow(cause);
});
