-- How relations are defined, which is the same for every login. privileges.sql adds what one login may do.
-- $1: the relations that service.yaml names, as schema:table.
-- $2: the names of the relations that are wanted, or NULL for all that the caller can read.
WITH RECURSIVE
domain_base(domain, type, typmod, not_null, has_default) AS (
  SELECT oid, typbasetype, typtypmod, typnotnull, typdefault IS NOT NULL
  FROM pg_catalog.pg_type WHERE typtype = 'd'
  UNION ALL
  SELECT d.domain, t.typbasetype, greatest(d.typmod, t.typtypmod), d.not_null OR t.typnotnull, d.has_default
  FROM domain_base d JOIN pg_catalog.pg_type t ON t.oid = d.type AND t.typtype = 'd'
),
resolved_domain AS MATERIALIZED (
  SELECT d.* FROM domain_base d JOIN pg_catalog.pg_type t ON t.oid = d.type AND t.typtype <> 'd'
),
spatial_type AS MATERIALIZED (
  SELECT oid FROM pg_catalog.pg_type WHERE typname IN ('geometry', 'geography') AND typtype = 'b'
),
-- Where && is marked LEAKPROOF, PostgreSQL uses the spatial index by itself.
searched_type AS MATERIALIZED (
  SELECT split_part(proname, '_', 1) FROM pg_catalog.pg_proc
  WHERE proname IN ('geometry_overlaps', 'geography_overlaps') AND NOT proleakproof AND EXISTS (
    SELECT FROM pg_catalog.pg_proc WHERE proname = 'keys_in_boxes' AND pronamespace = to_regnamespace('sightline'))
),
candidate(oid) AS (
  SELECT oid FROM pg_catalog.pg_class WHERE relname = ANY ($2::name[])
  UNION
  SELECT oid FROM (
    SELECT attrelid FROM pg_catalog.pg_attribute
    WHERE NOT attisdropped AND atttypid = ANY (ARRAY(
      SELECT oid FROM spatial_type
      UNION ALL SELECT domain FROM resolved_domain WHERE type IN (TABLE spatial_type)))
    UNION
    SELECT polrelid FROM pg_catalog.pg_policy WHERE polname LIKE 'sightline\_%'
    UNION
    SELECT c.oid FROM unnest($1::text[]) AS named
    JOIN pg_catalog.pg_namespace n ON n.nspname = split_part(named, ':', 1)
    JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = substr(named, strpos(named, ':') + 1)
  ) AS possible_layer (oid)
  WHERE $2::name[] IS NULL AND has_any_column_privilege(oid, 'SELECT')
),
relation AS (
  SELECT c.oid, c.relkind, c.relnamespace, n.nspname, c.relname
  FROM candidate JOIN pg_catalog.pg_class c USING (oid)
  JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relispopulated AND c.relpersistence <> 't'
    AND n.nspname NOT IN ('sightline', 'pg_catalog', 'information_schema')
    -- Partitions and extensions' own tables are no layers, unless service.yaml says so.
    AND (n.nspname || ':' || c.relname = ANY ($1::text[]) OR NOT c.relispartition AND NOT EXISTS (
      SELECT FROM pg_catalog.pg_depend
      WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = c.oid AND deptype = 'e'))
)
SELECT json_build_object(
  'relations', ARRAY(
    SELECT json_build_object(
      'oid', r.oid::int8, 'kind', r.relkind, 'schemaOid', r.relnamespace::int8, 'schema', r.nspname, 'table', r.relname,
      'encoding', getdatabaseencoding(),
      'comment', (SELECT description FROM pg_catalog.pg_description
                  WHERE objoid = r.oid AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = 0),
      'protected', EXISTS (SELECT FROM pg_catalog.pg_policy WHERE polrelid = r.oid AND polname LIKE 'sightline\_%'),
      -- The kit's search repays its cost from about 5,000 rows. -1 stands for a table that was never counted.
      'isLargeAndProtected', EXISTS (
        SELECT FROM pg_catalog.pg_class source JOIN pg_catalog.pg_policy ON polrelid = source.oid AND polname = 'sightline_select'
        WHERE source.reltuples NOT BETWEEN 0 AND 5000 AND source.oid = ANY (r.oid || ARRAY(
          SELECT refobjid FROM pg_catalog.pg_rewrite rule
          JOIN pg_catalog.pg_depend ON classid = 'pg_catalog.pg_rewrite'::regclass AND objid = rule.oid
          WHERE ev_class = r.oid AND r.relkind = 'v'))),
      'searchedTypes', ARRAY(TABLE searched_type),
      'uniqueKeys', ARRAY(
        SELECT to_json(i.indkey[0:i.indnkeyatts - 1]) FROM pg_catalog.pg_index i
        WHERE i.indrelid = r.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL
        ORDER BY i.indisprimary DESC, i.indnkeyatts, i.indexrelid),
      -- Arrays, in the order of ColumnTuple: objects would double the size of a large catalogue.
      'columns', ARRAY(
        SELECT json_build_array(
          a.attnum, a.attname, t.typname, t.typcategory, format_type(t.oid, -1),
          greatest(a.atttypmod, d.typmod),
          CASE WHEN t.oid IN (TABLE spatial_type) THEN format_type(t.oid, greatest(a.atttypmod, d.typmod)) END,
          a.attnotnull OR coalesce(d.not_null, false),
          a.atthasdef OR a.attidentity <> '' OR coalesce(d.has_default, false),
          a.attgenerated <> '' OR a.attidentity = 'a',
          a.attidentity <> '',
          CASE WHEN t.typtype = 'e'
            THEN ARRAY(SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) END,
          (SELECT description FROM pg_catalog.pg_description
           WHERE objoid = r.oid AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = a.attnum))
        FROM pg_catalog.pg_attribute a
        LEFT JOIN resolved_domain d ON d.domain = a.atttypid
        JOIN pg_catalog.pg_type t ON t.oid = coalesce(d.type, a.atttypid)
        WHERE a.attrelid = r.oid AND a.attnum > 0 AND NOT a.attisdropped
        ORDER BY a.attnum))
    FROM relation r ORDER BY r.nspname, r.relname))
