import { XMLParser } from "fast-xml-parser";

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: "",
  removeNSPrefix: true,
  ignoreDeclaration: true,
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
});

function toElement(node) {
  const name = Object.keys(node).find((key) => key !== ":@");
  const children = node[name].filter((child) => !("#text" in child)).map(toElement);
  const all = (wanted: string) =>
    children.flatMap((child) => [...(child.name === wanted ? [child] : []), ...child.all(wanted)]);
  return {
    name,
    attributes: node[":@"] ?? {},
    children,
    text: node[name].map((child) => child["#text"] ?? "").join(""),
    /** Descendants with this local name, in document order. */
    all,
    first: (wanted: string) => all(wanted)[0],
    texts: (wanted: string) => all(wanted).map(({ text }) => text),
  };
}

/** The root element, with prefixes dropped. It is read without the server's own reader, and must be well formed. */
export const parseXml = (xml: string) =>
  toElement(parser.parse(xml, true).find((node) => !("#text" in node)));

/** The code, locator and text of an exception report in any dialect. */
export function exceptionIn(xml: string) {
  const root = parseXml(xml);
  const found = root.first("Exception") ?? root.first("ServiceException");
  if (!found) throw new Error(`Not an exception report: ${xml.slice(0, 500)}`);
  const { exceptionCode, code = exceptionCode, locator } = found.attributes;
  return { code, locator, text: (found.first("ExceptionText") ?? found).text };
}

/** The ids of the features in a GML collection of any version. */
export const featureIds = (xml: string) =>
  [...xml.matchAll(/<(?!gml:)[^\s<>]+ [^<>]*?(?<=\s)(?:gml:id|fid)="([^"]+)"/g)].map(([, id]) => id);
