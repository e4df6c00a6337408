title: East Bay traffic signals
abstract: Signals of three agencies in one database. The data is synthetic, made for Sightline's demo.
keywords: [traffic, signals, demo]
contact:
  organisation: Sightline demo

# Advertised to clients. Any other CRS in spatial_ref_sys works too.
crs: [EPSG:4326, EPSG:3857, EPSG:2227, EPSG:26910]

# What the web app shows at first, from the bottom up.
web:
  layers: [basemap, "traffic:corridors", "traffic:signals"]

layers:
  "traffic:signal_details":
    key: id

groups:
  basemap:
    title: Base map
    abstract: Land, water, parks, streets and place names.
    layers: ["reference:land", "reference:water", "reference:parks", "reference:streets", "reference:places"]
