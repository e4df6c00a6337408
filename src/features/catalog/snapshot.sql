-- Everything that the caller has: readable relations with their readable columns, and roles.
-- $1: the relations that service.yaml names, as schema:table.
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
candidate(oid) AS (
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
),
relation AS (
  SELECT c.oid, c.relkind, n.nspname, c.relname,
         -- Bits: 4 update, 8 insert, 16 delete. Asking locks the relation, so ask only where it matters.
         CASE WHEN c.relkind IN ('r', 'p') THEN 28
              WHEN c.relkind = 'm' THEN 0
              WHEN has_any_column_privilege(c.oid, 'INSERT, UPDATE') OR has_table_privilege(c.oid, 'DELETE')
                THEN pg_relation_is_updatable(c.oid, true)
              ELSE 0 END AS writes
  FROM candidate JOIN pg_catalog.pg_class c USING (oid)
  JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relispopulated AND c.relpersistence <> 't'
    AND n.nspname NOT IN ('sightline', 'pg_catalog', 'information_schema')
    AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
    -- Partitions and extensions' own tables are no layers, unless service.yaml says so.
    AND (n.nspname || ':' || c.relname = ANY ($1::text[]) OR NOT c.relispartition AND NOT EXISTS (
      SELECT FROM pg_catalog.pg_depend
      WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = c.oid AND deptype = 'e'))
),
held_role(oid) AS (
  SELECT oid FROM pg_catalog.pg_roles WHERE rolname = current_user
  UNION
  SELECT m.roleid FROM held_role h JOIN pg_catalog.pg_auth_members m ON m.member = h.oid
)
SELECT json_build_object(
  'roles', ARRAY(SELECT pg_get_userbyid(oid) FROM held_role WHERE pg_has_role(oid, 'USAGE')),
  'encoding', getdatabaseencoding(),
  'hasKit', EXISTS (
    SELECT FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE p.proname = 'my_agency' AND n.nspname = 'sightline'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_function_privilege(p.oid, 'EXECUTE')),
  'guard', CASE
    WHEN EXISTS (
      SELECT FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
      WHERE p.proname = 'require_protection' AND n.nspname = 'sightline_guard'
        AND has_schema_privilege(n.oid, 'USAGE') AND has_function_privilege(p.oid, 'EXECUTE')) THEN 'ready'
    ELSE (
      SELECT CASE count(*) WHEN 0 THEN 'no kit' WHEN 1 THEN 'old kit' ELSE 'unusable' END
      FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relname IN ('data_sets', 'table_names') AND n.nspname = 'sightline') END,
  'savedStyles', (
    SELECT n.nspname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname = 'layer_styles' AND n.nspname = 'public'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')),
  'relations', ARRAY(
    SELECT json_build_object(
      'oid', r.oid::int8, 'schema', r.nspname, 'table', r.relname,
      'comment', (SELECT description FROM pg_catalog.pg_description
                  WHERE objoid = r.oid AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = 0),
      'protected', EXISTS (SELECT FROM pg_catalog.pg_policy WHERE polrelid = r.oid AND polname LIKE 'sightline\_%'),
      'materialised', r.relkind = 'm',
      'writes', r.writes,
      'mayDelete', has_table_privilege(r.oid, 'DELETE'),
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
          a.attgenerated <> '' OR a.attidentity = 'a'
            OR (r.relkind = 'v' AND r.writes = 28 AND NOT pg_column_is_updatable(r.oid, a.attnum, true)),
          a.attidentity <> '',
          has_column_privilege(r.oid, a.attnum, 'INSERT'),
          has_column_privilege(r.oid, a.attnum, 'UPDATE'),
          CASE WHEN t.typtype = 'e'
            THEN ARRAY(SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) END,
          (SELECT description FROM pg_catalog.pg_description
           WHERE objoid = r.oid AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = a.attnum))
        FROM pg_catalog.pg_attribute a
        LEFT JOIN resolved_domain d ON d.domain = a.atttypid
        JOIN pg_catalog.pg_type t ON t.oid = coalesce(d.type, a.atttypid)
        WHERE a.attrelid = r.oid AND a.attnum > 0 AND NOT a.attisdropped
          AND has_column_privilege(r.oid, a.attnum, 'SELECT')
        ORDER BY a.attnum))
    FROM relation r ORDER BY r.nspname, r.relname))
