import fc from "fast-check";

const ordinate = fc.double({ min: -1e9, max: 1e9, noNaN: true }).map((value) => value + 0);

function shapes(stride: number) {
  const positions = (minLength: number, maxLength: number) =>
    fc.array(fc.array(ordinate, { minLength: stride, maxLength: stride }), { minLength, maxLength });
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const ring = positions(3, 5).map((corners) => [...corners, corners[0]].flat());
  const simple = {
    Point: positions(1, 1).map((list) => ({ type: "Point", coordinates: list.flat() })),
    LineString: positions(2, 5).map((list) => ({ type: "LineString", coordinates: list.flat() })),
    Polygon: some(ring).map((rings) => ({ type: "Polygon", rings })),
  };
  const multiple = Object.entries(simple).map(([type, part]) =>
    some(part).map((parts) => ({ type: `Multi${type}`, parts })),
  );
  const flat = fc.oneof(...Object.values(simple), ...multiple);
  return fc.oneof(
    flat,
    some(flat).map((parts) => ({ type: "GeometryCollection", parts })),
  );
}

/** Geometries of every simple type, none of them empty. */
export const geometries = ({ withM }) =>
  fc
    .tuple(fc.boolean(), withM ? fc.boolean() : fc.constant(false))
    .chain(([hasZ, hasM]) => shapes(2 + Number(hasZ) + Number(hasM)).map((shape) => ({ shape, hasZ, hasM })));
