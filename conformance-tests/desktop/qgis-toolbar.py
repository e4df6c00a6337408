"""QGIS's editing tools, as calls of the API that its toolbar uses. The test runs each through several providers."""
import psycopg2
from qgis.gui import QgsAttributeForm, QgsGui
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDateTimeEdit, QLineEdit

QgsGui.editorWidgetRegistry().initEditors()
SUCCESS = Qgis.GeometryOperationResult.Success
TOOLS = {}


class Refused(Exception):
    pass


def tool(function):
    TOOLS[function.__name__.replace("_", " ")] = function
    return function


def features(layer):
    # Read to the end, since QGIS cannot save an edit to a feature that it handed out during a download.
    return list(layer.getFeatures())


def named(layer, name):
    return next(feature for feature in features(layer) if feature["name"] == name)


def points(*positions):
    return [QgsPointXY(x, y) for x, y in positions]


def change(layer, feature, name, value):
    assert layer.changeAttributeValue(feature.id(), layer.fields().indexOf(name), value)


def save(layer):
    if not layer.commitChanges(stopEditing=False):
        raise Refused(" ".join(layer.commitErrors()))


def change_shape(layer, alter):
    feature = named(layer, "west")
    geometry = feature.geometry()
    assert alter(geometry) in (True, SUCCESS)
    assert layer.changeGeometry(feature.id(), geometry)


def union(layer, parts):
    geometry = parts[0].geometry().combine(parts[1].geometry())
    if QgsWkbTypes.isMultiType(layer.wkbType()):
        geometry.convertToMultiType()
    return geometry


def merge_into(layer, target, other):
    # Only the PostgreSQL provider knows the key, which it cannot set if that is always generated.
    values = {at: value for at, value in enumerate(target.attributes()) if at not in layer.primaryKeyAttributes()}
    assert layer.deleteFeature(other.id())
    assert layer.changeGeometry(target.id(), union(layer, [target, other]))
    assert layer.changeAttributeValues(target.id(), values)


def paste_from_clipboard(layer, name):
    copied = named(QgsVectorLayer(given["clipboard"], "clipboard", "postgres"), name)
    [fitted] = QgsVectorLayerUtils.makeFeaturesCompatible([copied], layer)
    values = dict(enumerate(fitted.attributes()))
    assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, fitted.geometry(), values))


def calculate(layer, formulas):
    """As the field calculator updates existing fields."""
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    for name, formula in formulas.items():
        expression, field = QgsExpression(formula), layer.fields().field(name)
        for feature in features(layer):
            context.setFeature(feature)
            value = expression.evaluate(context)
            assert not expression.hasEvalError(), expression.evalErrorString()
            change(layer, feature, name, value if value == NULL or value is None else field.convertCompatible(value))


@tool
def split(layer):
    layer.selectByIds([named(layer, "west").id()])
    assert layer.splitFeatures(points((14, -10), (14, 110))) == SUCCESS


@tool
def merge(layer):
    """Since QGIS 3.22.8, the menu keeps one of the features."""
    merge_into(layer, named(layer, "west"), named(layer, "east"))


@tool
def merge_into_a_new_feature(layer):
    """As the menu of earlier releases does, and as scripts do."""
    parts = [named(layer, "west"), named(layer, "east")]
    merged = QgsVectorLayerUtils.createFeature(layer, union(layer, parts), dict(enumerate(parts[0].attributes())))
    assert layer.deleteFeatures([part.id() for part in parts])
    assert layer.addFeature(merged)


@tool
def duplicate(layer):
    copy, _ = QgsVectorLayerUtils.duplicateFeature(layer, named(layer, "west"), QgsProject.instance())
    assert copy.isValid()


@tool
def paste(layer):
    paste_from_clipboard(layer, "pasted")


@tool
def paste_a_local_time(layer):
    paste_from_clipboard(layer, "timed")


@tool
def paste_json(layer):
    paste_from_clipboard(layer, "structured")


@tool
def reshape(layer):
    line = QgsLineString(points((12, 42), (12, 37), (16, 36), (16, 42)))
    change_shape(layer, lambda geometry: geometry.reshapeGeometry(line))


@tool
def add_ring(layer):
    outcome, _ = layer.addRing(points((12, 42), (14, 42), (14, 44), (12, 42)))
    assert outcome == SUCCESS


@tool
def add_part(layer):
    layer.selectByIds([named(layer, "west").id()])
    assert layer.addPart(points((1, 1), (3, 1), (3, 3), (1, 1))) == SUCCESS


@tool
def rotate(layer):
    change_shape(layer, lambda geometry: geometry.rotate(30, QgsPointXY(15, 45)))


@tool
def move(layer):
    assert layer.translateFeature(named(layer, "west").id(), 0.1, -3) == 0


@tool
def move_a_vertex(layer):
    assert layer.moveVertex(9, 38.5, named(layer, "west").id(), 0)


@tool
def field_calculator(layer):
    calculate(layer, given["formulas"])


@tool
def add_a_minute(layer):
    calculate(layer, {name: f"to_datetime({name}) + to_interval('1 minute')" for name in ("local", "instant")})


@tool
def type_a_time(layer):
    """In the attribute form of a feature from QGIS's cache, as when it is picked on the map."""
    features(layer)
    type_a_time_during_the_download(layer)


@tool
def type_a_time_during_the_download(layer):
    """As when the attribute table is the first to ask for the features. Their times then keep the zone as sent."""
    form = QgsAttributeForm(layer, named(layer, "west"))
    form.show()
    widget = form.findChild(QDateTimeEdit, "local") or form.findChild(QLineEdit, "local")
    assert widget.text().startswith("2024-07-01 10:30"), widget.text()
    if isinstance(widget, QDateTimeEdit):
        widget.setSelectedSection(QDateTimeEdit.MinuteSection)
    else:
        widget.setSelection(len("2024-07-01 10:"), 2)
    QTest.keyClicks(widget, "31")
    assert form.save()


def saved_halves(layer):
    """Splits and saves. Gives the original feature and the new one."""
    original = named(layer, "west").id()
    split(layer)
    save(layer)
    return sorted((f for f in features(layer) if f["name"] == "west"), key=lambda f: f.id() != original)


@tool
def split_and_then_change_the_new_half(layer):
    _, half = saved_halves(layer)
    change(layer, half, "name", "half")


@tool
def split_and_then_merge_into_the_new_half(layer):
    original, half = saved_halves(layer)
    merge_into(layer, half, original)


@tool
def add_and_then_merge_into_it(layer):
    geometry = QgsGeometry.fromWkt("MULTIPOLYGON(((0 40,10 40,10 50,0 50,0 40)))")
    assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, geometry, {layer.fields().indexOf("name"): "added"}))
    save(layer)
    merge_into(layer, named(layer, "added"), named(layer, "west"))


@tool
def split_and_follow_the_refusal(layer):
    split(layer)
    try:
        save(layer)
    except Refused as refusal:
        result["advice"].append(str(refusal))
        [half] = layer.editBuffer().addedFeatures().values()
        change(layer, half, "code", "w_1")


@tool
def split_with_the_field_marked_unique(layer):
    index = layer.fields().indexOf("code")
    layer.setFieldConstraint(index, QgsFieldConstraints.ConstraintUnique)
    split(layer)
    layer.removeFieldConstraint(index, QgsFieldConstraints.ConstraintUnique)


def run(layer, work):
    """The reason, if saving is refused."""
    layer.reload()
    assert layer.startEditing()
    try:
        work(layer)
        save(layer)
    except Refused as refusal:
        return str(refusal)
    finally:
        layer.rollBack()


def try_tools(table, cursor):
    """For each tool and connection, what came of it. The table gets its first rows back after each."""

    def rows():
        cursor.execute(table["select"])
        return [row for (row,) in cursor.fetchall()]

    outcomes = {name: {} for name in table["tools"]}
    before = rows()
    for connection, source in table["sources"].items():
        layer = QgsVectorLayer(source, table["name"], "postgres" if connection == "postgres" else "WFS")
        assert layer.isValid(), source
        for name in table["tools"]:
            outcomes[name][connection] = {"refusal": run(layer, TOOLS[name]), "rows": rows()}
            cursor.execute(table["reset"])
    return {"before": before, "outcomes": outcomes}


def split_corridor(layer, key):
    feature = next(feature for feature in features(layer) if feature["id"] == key)
    middle = feature.geometry().interpolate(feature.geometry().length() / 2).asPoint()
    layer.selectByIds([feature.id()])
    assert layer.splitFeatures([middle + QgsVector(-1e-4, -1e-4), middle + QgsVector(1e-4, 1e-4)]) == SUCCESS


def rename_unknown_feature(layer):
    """QGIS has no WFS id for it, as for a feature that it has handed out too early in a download."""
    assert layer.changeAttributeValue(999999, layer.fields().indexOf("name"), "renamed")


def split_and_merge(layer):
    """Sends all that QGIS has read: in the new half, and again in the merge."""
    split(layer)
    save(layer)
    merge(layer)


admin = psycopg2.connect(given["adminUrl"])
admin.autocommit = True
result = {"advice": []}
result["tables"] = {table["name"]: try_tools(table, admin.cursor()) for table in given["tables"]}
result["corridors"] = [
    run(QgsVectorLayer(corridor["source"], "corridors", "WFS"), lambda layer: split_corridor(layer, corridor["id"]))
    for corridor in given["corridors"]
]
result["unknown"] = run(QgsVectorLayer(given["anyLayer"], "any", "WFS"), rename_unknown_feature)
result["typed"] = run(QgsVectorLayer(given["typed"], "typed", "WFS"), split_and_merge)
