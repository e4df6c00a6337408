from osgeo import gdal, ogr
from sweep import given, record

gdal.UseExceptions()
url, (west, south, east, north) = given["url"], given["around"]


def fields(layer):
    kind = lambda field: "Boolean" if field.GetSubType() == ogr.OFSTBoolean else field.GetTypeName()
    return [[field.GetName(), kind(field)] for field in layer.schema]


def rows(layer):
    layer.ResetReading()
    return [{name: value for name, value in feature.items().items() if value is not None} for feature in layer]


def shape(layer):
    layer.ResetReading()
    feature = layer.GetNextFeature()
    return feature.geometry().ExportToIsoWkt()


def sweep_vector(name, address):
    source = gdal.OpenEx(address, gdal.OF_VECTOR)
    layer = source.GetLayerByName("t:things")
    call = lambda what, work: record(f"{name} {what}", work)

    def where(condition):
        layer.SetAttributeFilter(condition)
        found = [row["id"] for row in rows(layer)]
        layer.SetAttributeFilter(None)
        return found

    def within():
        layer.SetSpatialFilterRect(west, south, east, north)
        found = [row["id"] for row in rows(layer)]
        layer.SetSpatialFilter(None)
        return found

    def selected():
        result = source.ExecuteSQL('SELECT id, zip FROM "t:things" ORDER BY id DESC')
        found = [[row["id"], row.get("zip")] for row in rows(result)]
        source.ReleaseResultSet(result)
        return found

    def copied():
        copy = gdal.VectorTranslate("", source, format="Memory", layers=["t:growing"])
        return rows(copy.GetLayer(0))[-1]

    call("fields", lambda: fields(layer))
    call("width", lambda: next(field.GetWidth() for field in layer.schema if field.GetName() == "zip"))
    call("rows", lambda: rows(layer))
    call("summary", lambda: [layer.GetFeatureCount(), layer.GetExtent(), layer.GetSpatialRef().GetAuthorityCode(None), shape(layer)])
    call("by id", lambda: layer.GetFeature(2)["id"])
    call("shapes", lambda: {each: shape(source.GetLayerByName(f"t:{each}")) for each in given["shapes"]})
    for condition in given["conditions"]:
        call(condition, lambda: where(condition))
    call("box", within)
    call("sql", selected)
    call("copy", copied)


def sweep_wms(version):
    listed = gdal.Open(f"WMS:{url}/wms?{version and 'VERSION=' + version}").GetSubDatasets()
    picture = gdal.Open(next(address for address, _ in listed if "things" in address))
    view = gdal.Translate("", picture, format="MEM", projWin=[10.5, 50.5, 10.75, 50.25], width=100, height=100)
    is_white = lambda x, y: min(view.ReadRaster(x, y, 1, 1)) > 240
    return {"layers": len(listed), "inked": not is_white(0, 99), "blank": is_white(50, 50)}


def sweep_tile():
    tile = ogr.Open(f"MVT:{url}/ogc/collections/t:things/tiles/5/16/10.mvt")
    layer = tile.GetLayer(0)
    return {"name": layer.GetName(), "fields": fields(layer), "rows": rows(layer), "shape": shape(layer)}


record("WFS", lambda: sweep_vector("WFS", f"WFS:{url}/wfs"))
for version in ["1.0.0", "1.1.0"]:
    record(f"WFS {version}", lambda: sweep_vector(f"WFS {version}", f"WFS:{url}/wfs?VERSION={version}"))
record("OAPIF", lambda: sweep_vector("OAPIF", f"OAPIF:{url}/ogc"))
record("WMS", lambda: sweep_wms(""))
record("WMS 1.3.0", lambda: sweep_wms("1.3.0"))
record("MVT", sweep_tile)
