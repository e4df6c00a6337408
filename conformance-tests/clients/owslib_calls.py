import base64, json
from owslib import fes, fes2
from owslib.etree import etree
from owslib.ogcapi.features import Features
from owslib.util import Authentication
from owslib.wfs import WebFeatureService
from owslib.wms import WebMapService
from sweep import given, record

url, box, things = given["url"], given["around"], ["t:things"]
login = {"username": given["login"], "password": given["password"]}


def features(answer):
    found = etree.fromstring(answer.read()).iter("{urn:sightline:t}things")
    return [{etree.QName(each).localname: each.text for each in feature if len(each) == 0} for feature in found]


def ids(answer):
    return [int(feature["id"]) for feature in features(answer)]


def filters(f):
    one, two = f.PropertyIsEqualTo("zip", "00501"), f.PropertyIsNull("zip")
    return {
        "equal": one,
        "any case": f.PropertyIsEqualTo("Street_x0020_Name", "HIGH ST", matchcase=False),
        "not equal": f.PropertyIsNotEqualTo("id", "2"),
        "less": f.PropertyIsLessThan("day", "2025-01-01"),
        "at most": f.PropertyIsLessThanOrEqualTo("tenth", "0.1"),
        "greater": f.PropertyIsGreaterThan("big", "4999999999"),
        "at least": f.PropertyIsGreaterThanOrEqualTo("instant", "2024-11-03T09:30:00Z"),
        "between": f.PropertyIsBetween("whole", "1.5", "2.5"),
        "like": f.PropertyIsLike("name", "Pe_a%"),
        "and": f.And([one, f.PropertyIsEqualTo("flag", "true")]),
        "or": f.Or([one, f.PropertyIsEqualTo("id", "3")]),
        "not null": f.Not([two]),
        "box": f.BBox(box, "EPSG:4326"),
    }


def sweep_wfs(version, /, **chosen):
    wfs = WebFeatureService(f"{url}/wfs", **chosen, **login)
    get = lambda **asked: wfs.getfeature(typename=things, **asked)
    layer = wfs["t:things"]
    call = lambda name, work: record(f"WFS {version} {name}", work)
    call("contents", lambda: [[name for name, _ in wfs.items()], layer.boundingBoxWGS84, layer.crsOptions[0].code])
    call("getcapabilities", lambda: etree.fromstring(wfs.getcapabilities().read()).get("version"))
    call("get_schema", lambda: wfs.get_schema("t:things"))
    call("shapes", lambda: {name: wfs.get_schema(f"t:{name}").get("geometry_column") for name in given["shapes"]})
    call("getfeature", lambda: features(get()))
    call("json", lambda: json.load(get(outputFormat="application/json"))["features"][0]["properties"])
    call("propertyname", lambda: features(get(propertyname=["zip"], maxfeatures=1)))
    call("bbox", lambda: ids(get(bbox=box)))
    call("featureid", lambda: ids(get(featureid=["things.2"])))
    call("startindex", lambda: ids(get(startindex=1)))
    f = fes2 if version == "2.0.0" else fes
    for name, operator in filters(f).items():
        call(f"filter {name}", lambda: ids(get(filter=etree.tostring(operator.toXML()).decode())))
    if version != "2.0.0":
        call("srsname", lambda: json.load(get(srsname="EPSG:3857", outputFormat="json"))["features"][0]["geometry"])
    if version != "1.0.0":
        call("sortby", lambda: ids(get(sortby=["zip"])))
        call("post", lambda: features(get(method="Post")))
        call("post bbox", lambda: ids(get(method="Post", bbox=box)))
        call("post featureid", lambda: ids(get(method="Post", featureid=["things.2"])))
        call("post page", lambda: features(get(method="Post", propertyname=["id"], sortby=["id"], startindex=1, maxfeatures=1)))
        root = etree.tostring(f.FilterRequest().setConstraint(filters(f)["like"])).decode()
        whole = f"<Query>{root}</Query>"
        call("post filter", lambda: ids(get(method="Post", filter=whole)))
    if version == "2.0.0":
        # With its default method, OWSLib leaves the "?" out of the address, whatever the server.
        values = lambda: etree.fromstring(wfs.getpropertyvalue(typename="t:things", valuereference="zip", method="Get"))
        call("getpropertyvalue", lambda: [member.text for member in values()])
        call("storedqueries", lambda: [[query.id, [each.name for each in query.parameters]] for query in wfs.storedqueries])
        by_id = "urn:ogc:def:query:OGC-WFS::GetFeatureById"
        call("stored query", lambda: ids(wfs.getfeature(storedQueryID=by_id, storedQueryParams={"ID": "things.2"})))


def sweep_wms(version, /, **chosen):
    wms = WebMapService(f"{url}/wms", **chosen, **login)
    layer = wms["t:things"]
    view = {"layers": things, "srs": "EPSG:4326", "bbox": box, "size": (100, 100)}
    info = lambda **asked: wms.getfeatureinfo(**view, xy=(50, 50), **asked)
    call = lambda name, work: record(f"WMS {version} {name}", work)
    call("contents", lambda: [layer.boundingBoxWGS84, layer.queryable, "EPSG:3857" in layer.crsOptions, len(layer.styles)])
    call("getServiceXML", lambda: etree.fromstring(wms.getServiceXML()).get("version"))
    call("getmap", lambda: base64.b64encode(wms.getmap(**view, format="image/png", transparent=True).read()).decode())
    call("formats", lambda: {
        name: wms.getmap(**view, format=name).info()["Content-Type"] for name in wms.getOperationByName("GetMap").formatOptions})
    call("getfeatureinfo", lambda: info().read().decode())
    call("json", lambda: json.load(info(info_format="application/json"))["features"][0]["properties"])
    call("gml", lambda: features(info(info_format="application/vnd.ogc.gml")))


def sweep_api():
    api = Features(f"{url}/ogc", auth=Authentication(**login))
    items = lambda **asked: [each["id"] for each in api.collection_items("t:things", **asked)["features"]]
    call = lambda name, work: record(f"API {name}", work)
    call("api", lambda: api.api()["openapi"])
    call("conformance", lambda: api.conformance()["conformsTo"])
    call("collections", lambda: [[each["id"] for each in api.collections()["collections"]], api.feature_collections()])
    call("collection", lambda: api.collection("t:things")["extent"]["spatial"]["bbox"])
    call("queryables", lambda: api.collection_queryables("t:things")["properties"])
    call("item", lambda: api.collection_item("t:things", "things.1")["properties"])
    call("items", lambda: [items(), items(bbox=box), items(limit=1, offset=1), items(zip="00501"), items(filter="whole > 1")])


# OWSLib's defaults are the oldest versions.
record("WFS 1.0.0", lambda: sweep_wfs("1.0.0"))
record("WFS 1.1.0", lambda: sweep_wfs("1.1.0", version="1.1.0"))
record("WFS 2.0.0", lambda: sweep_wfs("2.0.0", version="2.0.0"))
record("WMS 1.1.1", lambda: sweep_wms("1.1.1"))
record("WMS 1.3.0", lambda: sweep_wms("1.3.0", version="1.3.0"))
record("API", sweep_api)

stranger = {**login, "username": given["stranger"]}
for version in ["1.0.0", "1.1.0", "2.0.0"]:
    record(f"WFS {version} no layers", lambda: list(WebFeatureService(f"{url}/wfs", version, **stranger).contents))
for version in ["1.1.1", "1.3.0"]:
    record(f"WMS {version} no layers", lambda: list(WebMapService(f"{url}/wms", version, **stranger).contents))
