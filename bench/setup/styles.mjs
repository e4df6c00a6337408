// Each style is described once, and written as SLD for Sightline and as classes for MapServer.
import { CLASSES } from "./data.mjs";

const COLORS = ["#1b9e77", "#d95f02", "#7570b3", "#e7298a", "#66a61e"];

export const STYLES = {
  dots: {
    table: "points",
    type: "POINT",
    rules: [{ size: 6, fill: "#d95f02", stroke: "#5c2800", width: 1 }],
  },
  roads: { table: "lines", type: "LINE", rules: [{ stroke: "#1f5fa8", width: 1.5 }] },
  areas: { table: "counties", type: "POLYGON", rules: [{ fill: "#cfe3c4", stroke: "#4a5a44", width: 1 }] },
  classes: {
    table: "points",
    type: "POINT",
    columns: ["class", "name"],
    rules: CLASSES.map((value, n) => ({
      value,
      size: 8,
      fill: COLORS[n],
      stroke: "#333333",
      width: 1,
      labelPixels: 12,
    })),
  },
};

const css = (name, value) => `<CssParameter name="${name}">${value}</CssParameter>`;

const sldLabel = (pixels) => `<TextSymbolizer>
  <Label><ogc:PropertyName>name</ogc:PropertyName></Label>
  <Font>${css("font-family", "DejaVu Sans")}${css("font-size", pixels)}</Font>
  <LabelPlacement><PointPlacement>
    <AnchorPoint><AnchorPointX>0.5</AnchorPointX><AnchorPointY>0</AnchorPointY></AnchorPoint>
    <Displacement><DisplacementX>0</DisplacementX><DisplacementY>6</DisplacementY></Displacement>
  </PointPlacement></LabelPlacement>
  <Halo><Radius>1</Radius><Fill>${css("fill", "#ffffff")}</Fill></Halo>
  <Fill>${css("fill", "#222222")}</Fill>
</TextSymbolizer>`;

/** MapServer always keeps labels off the markers of labelled points. */
const OBSTACLE = '<VendorOption name="labelObstacle">true</VendorOption>';

function sldRule(type, { value, size, fill, stroke, width, labelPixels }) {
  const paint = `${fill ? `<Fill>${css("fill", fill)}</Fill>` : ""}
    <Stroke>${css("stroke", stroke)}${css("stroke-width", width)}
    ${css("stroke-linejoin", "round")}${css("stroke-linecap", "round")}</Stroke>`;
  const symbolizer = {
    POINT: `<PointSymbolizer><Graphic><Mark><WellKnownName>circle</WellKnownName>${paint}</Mark>
      <Size>${size}</Size></Graphic>${labelPixels ? OBSTACLE : ""}</PointSymbolizer>`,
    LINE: `<LineSymbolizer>${paint}</LineSymbolizer>`,
    POLYGON: `<PolygonSymbolizer>${paint}</PolygonSymbolizer>`,
  }[type];
  const filter = `<ogc:Filter><ogc:PropertyIsEqualTo><ogc:PropertyName>class</ogc:PropertyName>
    <ogc:Literal>${value}</ogc:Literal></ogc:PropertyIsEqualTo></ogc:Filter>`;
  return `<Rule>${value ? filter : ""}${symbolizer}${labelPixels ? sldLabel(labelPixels) : ""}</Rule>`;
}

export const sld = (name, { type, rules }) => `
<StyledLayerDescriptor version="1.0.0" xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc">
<NamedLayer><Name>${name}</Name><UserStyle><FeatureTypeStyle>
${rules.map((rule) => sldRule(type, rule)).join("\n")}
</FeatureTypeStyle></UserStyle></NamedLayer></StyledLayerDescriptor>`;

/** MapServer sizes text in points, at 96 pixels an inch. */
const mapLabel = (pixels) => `LABEL TYPE TRUETYPE FONT "dejavu" SIZE ${pixels * 0.75} COLOR "#222222"
  OUTLINECOLOR "#ffffff" OUTLINEWIDTH 1 POSITION UC OFFSET 0 3 PARTIALS FALSE END`;

function mapClass({ value, size, fill, stroke, width, labelPixels }) {
  const paint = fill ? `COLOR "${fill}" OUTLINECOLOR "${stroke}"` : `COLOR "${stroke}"`;
  return `CLASS ${value ? `EXPRESSION "${value}"` : ""}
    STYLE ${size ? `SYMBOL "circle" SIZE ${size}` : ""} ${paint} WIDTH ${width} END
    ${labelPixels ? mapLabel(labelPixels) : ""} END`;
}

export const mapClasses = ({ columns, rules }) =>
  `${columns ? 'CLASSITEM "class" LABELITEM "name"' : ""}\n${rules.map(mapClass).join("\n")}`;
