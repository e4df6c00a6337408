import { expect } from "vitest";
import { serveTables } from "./tables.ts";
import { wfsBody } from "./wfs.ts";
import { exceptionIn, parseXml } from "./xml.ts";

export const elements = (values) =>
  Object.entries(values)
    .map(([name, value]) => (value === null ? `<${name} xsi:nil="true"/>` : `<${name}>${value}</${name}>`))
    .join("");
/** Each feature is an object of properties, whose values are markup. */
export const insert = (layer: string, ...features) =>
  `<Insert>${features.map((values) => `<${layer} xmlns="">${elements(values)}</${layer}>`).join("")}</Insert>`;
export const byId = (...ids) =>
  `<f:Filter>${ids.map((id) => `<f:FeatureId fid="${id}"/>`).join("")}</f:Filter>`;
export function update(layer: string, values, filter: string) {
  const properties = Object.entries(values).map(
    ([name, value]) =>
      `<Property><Name>${name}</Name>${value === null ? "" : `<Value>${value}</Value>`}</Property>`,
  );
  return `<Update typeName="${layer}">${properties.join("")}${filter}</Update>`;
}
export const remove = (layer: string, filter: string) => `<Delete typeName="${layer}">${filter}</Delete>`;
export const replace = (layer: string, values, filter: string) =>
  `<Replace><${layer} xmlns="">${elements(values)}</${layer}>${filter}</Replace>`;
export const point = (position: string, srsName = "EPSG:4326") =>
  `<gml:Point srsName="${srsName}"><gml:pos>${position}</gml:pos></gml:Point>`;

export const transaction = (actions: string, version = "2.0.0") =>
  wfsBody(version, "Transaction", 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"', actions);

export function editorOf(client) {
  const send = (actions: string, version = "2.0.0") => client.post("/wfs", transaction(actions, version));
  return {
    send,
    /** The ids in the reply to a request that must succeed. */
    async save(actions: string, version = "2.0.0") {
      const { text } = await send(actions, version);
      expect(text, /Text>(.*)</.exec(text)?.[1]).toContain("TransactionResponse");
      const root = parseXml(text);
      return [...root.all("FeatureId"), ...root.all("ResourceId")].map(
        ({ attributes }) => attributes.fid ?? attributes.rid,
      );
    },
    /** The reason for a request that must be refused as the caller's fault. */
    async refusal(actions: string, version = "2.0.0") {
      const { status, text } = await send(actions, version);
      expect(status, text).toBeLessThan(500);
      return exceptionIn(text).text;
    },
  };
}

/** Like `serveTables`, for a login that may also write. */
export async function serveEditable(setUp: string, settings = {}, after = (_login: string) => "") {
  const site = await serveTables(
    setUp,
    settings,
    (login) =>
      `GRANT ALL ON ALL TABLES IN SCHEMA t TO ${login}; GRANT ALL ON ALL SEQUENCES IN SCHEMA t TO ${login}; ${after(login)}`,
  );
  return { ...site, ...editorOf(site.client) };
}
