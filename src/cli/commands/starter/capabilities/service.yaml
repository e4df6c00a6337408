# Everything here is optional. GRANT SELECT publishes a table, and COMMENT ON gives its title.
title: Sightline
# abstract: What this service offers.
# contact:
#   organisation: Example Transport Authority
#   email: gis@example.org

# Advertised to clients. Any other CRS in spatial_ref_sys works too.
crs: [EPSG:4326, EPSG:3857]

# layers:
#   "assets:lamp_summary":
#     title: Street lamps
#     key: id                  # a view has no key of its own
#     extent: [-122.4, 37.6, -122.0, 37.9]
#   "assets:scratch":
#     hidden: true

# groups:
#   basemap:
#     title: Base map
#     layers: ["reference:water", "reference:streets"]   # from the bottom up
