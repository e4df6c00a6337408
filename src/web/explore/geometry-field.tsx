import type { Type } from "ol/geom/Geometry.js";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Field, GeoJsonGeometry } from "../client/wfs.ts";
import { Labelled } from "../ui/form.tsx";
import type { Sketch } from "./sketch.ts";

interface GeometryFieldProps {
  field: Field;
  shape: GeoJsonGeometry | null;
  sketch: Sketch;
  onChange: (shape: GeoJsonGeometry) => void;
}

const DRAWABLE: readonly { gmlTypes: RegExp; type: Type; noun: string }[] = [
  { gmlTypes: /Point|Geometry/, type: "Point", noun: "point" },
  { gmlTypes: /Curve|Geometry/, type: "LineString", noun: "line" },
  { gmlTypes: /Surface|Geometry/, type: "Polygon", noun: "area" },
];

export function GeometryField({ field, shape, sketch, onChange }: GeometryFieldProps): JSX.Element {
  const drawable = DRAWABLE.filter(({ gmlTypes }) => gmlTypes.test(field.shape ?? ""));
  const isPoint = shape ? shape.type === "Point" : drawable.length === 1 && drawable[0]?.type === "Point";
  const [drawing, setDrawing] = useState<Type | undefined>(shape ? undefined : drawable[0]?.type);
  const position = (isPoint && shape && "coordinates" in shape ? shape.coordinates : []) as number[];
  /** As typed, which may not be a number yet. */
  const [typed, setTyped] = useState<string[]>();

  useEffect(() => sketch.show(shape), [shape]);
  useEffect(
    () =>
      sketch.edit(isPoint ? "Point" : drawing, (drawn): void => {
        // A point that is moved keeps its height.
        const moved =
          isPoint && "coordinates" in drawn
            ? [...drawn.coordinates.slice(0, 2), ...position.slice(2)]
            : undefined;
        onChange(moved ? { type: "Point", coordinates: moved } : drawn);
        setTyped(undefined);
        setDrawing(undefined);
      }),
    [drawing, isPoint],
  );

  const texts = typed ?? [0, 1].map((axis) => String(position[axis] ?? ""));
  const setOrdinate = (axis: number, text: string): void => {
    const next = texts.with(axis, text);
    setTyped(next);
    if (next.every((each) => each.trim() && Number.isFinite(Number(each))))
      onChange({ type: "Point", coordinates: [...next.map(Number), ...position.slice(2)] });
  };
  const drawingHint =
    drawing === "Point"
      ? "Click the map to place it."
      : "Click each corner on the map, and double-click the last.";
  return (
    <fieldset>
      <legend>Location</legend>
      <p>
        {isPoint
          ? "Click the map, drag the point, or type its position."
          : drawing
            ? drawingHint
            : "Drag its corners on the map, or draw it anew."}
      </p>
      <div class="pair">
        {isPoint
          ? ["Longitude", "Latitude"].map((label, axis) => (
              <Labelled key={label} label={label}>
                {(attributes) => (
                  <input
                    {...attributes}
                    type="number"
                    step="any"
                    min={axis ? -90 : -180}
                    max={axis ? 90 : 180}
                    required={texts.some(Boolean)}
                    value={texts[axis]}
                    onInput={(event) => setOrdinate(axis, event.currentTarget.value)}
                  />
                )}
              </Labelled>
            ))
          : drawable.map(({ type: each, noun }) => (
              <button
                key={each}
                type="button"
                aria-pressed={drawing === each}
                onClick={() => setDrawing(each)}
              >
                Draw a new {noun}
              </button>
            ))}
      </div>
    </fieldset>
  );
}
