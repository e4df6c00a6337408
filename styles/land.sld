<?xml version="1.0" encoding="UTF-8"?>
<StyledLayerDescriptor version="1.0.0" xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc">
  <NamedLayer>
    <Name>land</Name>
    <UserStyle>
      <Title>Land</Title>
      <Abstract>A pale ground for the base map.</Abstract>
      <FeatureTypeStyle>
        <Rule>
          <Title>Land</Title>
          <PolygonSymbolizer>
            <Fill><CssParameter name="fill">#f3f1ec</CssParameter></Fill>
          </PolygonSymbolizer>
        </Rule>
      </FeatureTypeStyle>
    </UserStyle>
  </NamedLayer>
</StyledLayerDescriptor>
