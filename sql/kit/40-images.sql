-- Internal: an image is a record as the audit holds it, a JSON object with a member for each column.
-- Reading one back gives exactly the values that were stored.

-- The primary key or, failing that, the unique index that the server takes for one.
CREATE OR REPLACE FUNCTION sightline.record_key_of(relation regclass) RETURNS name[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT array_agg(a.attname ORDER BY part.position)
    FROM pg_index i, unnest(i.indkey[0:i.indnkeyatts - 1]) WITH ORDINALITY AS part (attnum, position)
    JOIN pg_attribute a ON a.attrelid = relation AND a.attnum = part.attnum AND a.attnotnull
    WHERE i.indrelid = relation AND i.indisunique AND i.indisvalid AND i.indpred IS NULL
    GROUP BY i.indexrelid, i.indisprimary, i.indnkeyatts HAVING count(*) = i.indnkeyatts
    ORDER BY i.indisprimary DESC, i.indnkeyatts, i.indexrelid LIMIT 1);
END
$$;

-- A key, cut to the 2,700 bytes that an index can hold.
CREATE OR REPLACE FUNCTION sightline.as_subject(key text) RETURNS text
LANGUAGE sql IMMUTABLE RETURN left(key, 600);

-- As JSON, 1.0 equals 1.00.
CREATE OR REPLACE FUNCTION sightline.images_differ(one jsonb, other jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE RETURN one IS DISTINCT FROM other OR (one IS NOT NULL AND one::text <> other::text);

-- The EWKT if it reads back as the same geometry, or else the hex EWKB. EWKT has no negative zero,
-- and PostGIS refuses to read some shapes that it stores, such as an open ring.
CREATE OR REPLACE FUNCTION sightline.exact_geometry(shape anyelement, ewkt text) RETURNS text
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
  parsed shape%TYPE;
BEGIN
  parsed := ewkt;
  RETURN CASE WHEN format('%s', parsed) = format('%s', shape) THEN ewkt ELSE format('%s', shape) END;
EXCEPTION WHEN internal_error OR data_exception THEN
  RETURN format('%s', shape);
END
$$;

-- In an image null means SQL's NULL. So JSON's own null is wrapped, and so is whatever looks wrapped.
CREATE OR REPLACE FUNCTION sightline.wrap_json(value jsonb) RETURNS jsonb
LANGUAGE sql STABLE
RETURN CASE WHEN value IN ('null', jsonb_build_object('json_value', value -> 'json_value'))
  THEN jsonb_build_object('json_value', value) ELSE value END;

CREATE OR REPLACE FUNCTION sightline.unwrap_json(value jsonb) RETURNS jsonb
LANGUAGE sql STABLE
RETURN CASE WHEN value = jsonb_build_object('json_value', value -> 'json_value')
  THEN value -> 'json_value' ELSE nullif(value, 'null') END;

-- The SQL that turns a value into its member of an image: plain JSON where that is exact, and otherwise
-- PostgreSQL's own text.
--
-- Only built-in types go through to_jsonb. For any other it would call the type's cast to json, which
-- fails on curves and would run the type owner's code with the kit's rights.
CREATE OR REPLACE FUNCTION sightline.image_expression(type regtype, value text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  kind pg_type := (SELECT t FROM pg_type t WHERE t.oid = type);
  -- Enough for the 17 digits of a double after the 8 zeros that PostGIS writes without an exponent.
  all_decimals CONSTANT integer := 25;
BEGIN
  IF kind.typname IN ('geometry', 'geography')
    AND EXISTS (SELECT FROM pg_extension e WHERE e.extname = 'postgis' AND e.extnamespace = kind.typnamespace)
  THEN
    RETURN format('sightline.exact_geometry(%1$s, %2$s.st_asewkt(%1$s, %3$s))', value, kind.typnamespace::regnamespace, all_decimals);
  END IF;
  RETURN format(CASE
    -- json can hold what jsonb refuses, and an array of JSON arrays would look two-dimensional.
    WHEN kind.typnamespace <> 'pg_catalog'::regnamespace OR kind.typname IN ('json', '_json', '_jsonb')
      THEN 'CASE WHEN num_nulls(%1$s) = 0 THEN format(''%%s'', %1$s) END'
    WHEN kind.typname = 'jsonb' THEN 'sightline.wrap_json(%s)'
    -- The cast keeps the XML declaration.
    WHEN kind.typname = 'xml' THEN '%s::text'
    -- jsonb has no negative zero, and its arrays have no bounds.
    WHEN kind.typname IN ('float4', 'float8') THEN 'CASE WHEN %1$s = 0 AND %1$s::text = ''-0'' THEN ''"-0"'' ELSE to_jsonb(%1$s) END'
    WHEN kind.typcategory = 'A'
      THEN 'CASE WHEN %1$s::text ~ ''^[^{]|[{,]-0[,}]'' THEN to_jsonb(%1$s::text) ELSE to_jsonb(%1$s) END'
    ELSE '%s' END, value);
END
$$;

-- The columns that a record stores, and any generated ones in its key.
CREATE OR REPLACE FUNCTION sightline.stored_columns(relation regclass) RETURNS SETOF pg_attribute
LANGUAGE sql STABLE ROWS 20 AS $$
  SELECT a.* FROM pg_attribute a
  WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped
    AND (a.attgenerated = '' OR a.attname = ANY (sightline.record_key_of(relation)))
  ORDER BY a.attnum
$$;

-- A function of its own, so that these settings do not reach the site's triggers.
CREATE OR REPLACE FUNCTION sightline.read_images(query text, images jsonb[]) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET lc_monetary = 'C' SET array_nulls = on SET xmloption = content AS $$
BEGIN
  RETURN QUERY EXECUTE query USING images;
END
$$;

-- An item for ROWS FROM that gives these columns of an array of images, in the table's present types.
-- Each is named by the prefix and its number, so that no name of the site's can clash with another.
CREATE OR REPLACE FUNCTION sightline.images_as_rows(relation regclass, columns name[], images text, prefix text)
RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format('sightline.read_images(%L, %s) AS (%s)',
    format('SELECT %s FROM pg_catalog.unnest($1) AS image', string_agg(format(CASE
      WHEN t.oid = 'jsonb'::regtype THEN 'sightline.unwrap_json(image -> %1$L)'
      WHEN t.typcategory = 'A' AND t.typtype = 'b'
        THEN '(SELECT r.value FROM jsonb_to_record(jsonb_build_object(''value'', image -> %1$L)) AS r (value %2$s))'
      ELSE '(image ->> %1$L)::%2$s' END, a.attname, format_type(a.atttypid, a.atttypmod)), ', ' ORDER BY a.attnum)),
    images,
    string_agg(format('%s%s %s', prefix, a.attnum, format_type(a.atttypid, -1)), ', ' ORDER BY a.attnum))
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  WHERE a.attrelid = relation AND a.attname = ANY (columns)
$$;

-- A list for SQL with an item for each of these columns. The template takes its name, and then its number.
CREATE OR REPLACE FUNCTION sightline.column_list(relation regclass, columns name[], template text, separator text DEFAULT ', ')
RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT string_agg(format(template, a.attname, a.attnum), separator ORDER BY array_position(columns, a.attname))
  FROM pg_attribute a WHERE a.attrelid = relation AND a.attname = ANY (columns)
$$;

-- The image with the agency's present code or id as its owner, which differs after the agency was merged.
CREATE OR REPLACE FUNCTION sightline.with_owner(image jsonb, owner_column name, owner jsonb) RETURNS jsonb
LANGUAGE sql STABLE
RETURN CASE WHEN rtrim(image ->> owner_column) <> owner #>> '{}' THEN image || jsonb_build_object(owner_column, owner) ELSE image END;

-- The parts of a key as the audit writes them, so that "007" finds record 7. Parts that are no such key
-- are left as they are.
CREATE OR REPLACE FUNCTION sightline.written_key(relation regclass, parts text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'iso_8601'
SET bytea_output = 'hex' SET lc_monetary = 'C' AS $$
DECLARE
  key_columns name[] := sightline.record_key_of(relation);
  written text[];
BEGIN
  IF cardinality(parts) IS DISTINCT FROM cardinality(key_columns) THEN
    RETURN parts;
  END IF;
  EXECUTE format('SELECT ARRAY[%s] FROM ROWS FROM (%s)',
    sightline.column_list(relation, key_columns, 'format(''%%s'', k%2$s)'), sightline.images_as_rows(relation, key_columns, '$1', 'k'))
  INTO written USING ARRAY[jsonb_object(key_columns::text[], parts)];
  -- A cast cuts text to the column's length, and would find another record.
  RETURN CASE WHEN EXISTS (
    SELECT FROM unnest(key_columns, parts, written) AS part (name, given, cast_part)
    JOIN pg_attribute a ON a.attrelid = relation AND a.attname = part.name
    WHERE a.atttypid IN ('varchar'::regtype, 'bpchar'::regtype) AND rtrim(part.given) <> rtrim(part.cast_part))
    THEN parts ELSE written END;
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
  RETURN parts;
END
$$;
