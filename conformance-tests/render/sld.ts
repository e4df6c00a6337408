/** Short ways to write SLD. */
export const tag = (name, ...content) => `<${name}>${content.join("")}</${name.split(" ")[0]}>`;
const each = (element, values) =>
  Object.entries(values).map(([name, value]) => tag(`${element} name="${name}"`, value));

export const column = (name) => tag("PropertyName", name);
export const literal = (value) => tag("Literal", value);
export const call = (name, ...args) => tag(`Function name="${name}"`, ...args);
export const where = (name, test, value) =>
  tag("Filter", tag(`PropertyIs${test}`, column(name), literal(value)));
export const options = (values) => each("VendorOption", values).join("");
export const pair = (name, x, y) => tag(name, tag(`${name}X`, x), tag(`${name}Y`, y));
export const font = (family, size = 14) =>
  tag("Font", ...each("CssParameter", { "font-family": family, "font-size": size }));

export const fill = (color, opacity = 1) =>
  tag("Fill", ...each("CssParameter", { fill: color, "fill-opacity": opacity }));
export function stroke(color, width, more = {}, inside = "") {
  const named = Object.entries(more).map(([name, value]) => [`stroke-${name}`, value]);
  return tag(
    "Stroke",
    inside,
    ...each("CssParameter", { stroke: color, "stroke-width": width, ...Object.fromEntries(named) }),
  );
}
export const mark = (name, paint, size, ...more) =>
  tag("Graphic", tag("Mark", tag("WellKnownName", name), paint), tag("Size", size), ...more);
export const picture = (href, size) =>
  tag("Graphic", tag("ExternalGraphic", `<OnlineResource href="${href}"/>`), tag("Size", size));

export const point = (...content) => tag("PointSymbolizer", ...content);
export const line = (...content) => tag("LineSymbolizer", ...content);
export const polygon = (...content) => tag("PolygonSymbolizer", ...content);
export const patterned = (graphic) => polygon(tag("Fill", tag("GraphicFill", graphic)));
export const label = (text, ...content) => tag("TextSymbolizer", tag("Label", text), ...content);
export const atPoint = (...content) => tag("LabelPlacement", tag("PointPlacement", ...content));
export const alongLine = (...content) => tag("LabelPlacement", tag("LinePlacement", ...content));
export const rule = (...content) => tag("Rule", ...content);

/** Each pass is rules, or the symbolizers of one rule. The first starts on line 2. */
export function sld(...passes) {
  const styles = passes.map(
    (pass) => `\n${tag("FeatureTypeStyle", pass.startsWith("<Rule>") ? pass : rule(pass))}`,
  );
  return tag("StyledLayerDescriptor", tag("NamedLayer", tag("UserStyle", ...styles)));
}
