-- Edits of protected tables go into the audit, one INSERT for each statement however many rows it changes.

-- Internal: a query that gives each row of a transition table as its position, owner, key and values.
-- It is built from the catalogue each time, so it follows added and renamed columns.
--
-- Only built-in types go through to_jsonb. For any other it would call the type's cast to json, which
-- fails on curves and would run the type owner's code with the kit's rights. A json value
-- stays text too, as it can hold what jsonb refuses.
CREATE FUNCTION sightline.edited_rows_query(relation regclass, transition name) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  key_columns int2[] := (SELECT c.conkey FROM pg_constraint c WHERE c.conrelid = relation AND c.contype = 'p');
  owner_column integer := (
    SELECT min(d.refobjsubid) FROM pg_policy p
    JOIN pg_depend d ON d.classid = 'pg_policy'::regclass AND d.objid = p.oid AND d.refobjid = p.polrelid
    WHERE p.polrelid = relation AND p.polname = 'sightline_select' AND d.refobjsubid > 0);
BEGIN
  RETURN (
    SELECT format('SELECT row_number() OVER () AS position, %s AS owner, %s AS key, %s AS content FROM %I r',
      coalesce(max(as_text) FILTER (WHERE a.attnum = owner_column), 'NULL::text'),
      coalesce(string_agg(as_text, ' || ''.'' || ' ORDER BY array_position(key_columns, a.attnum))
        FILTER (WHERE a.attnum = ANY (key_columns)), 'NULL::text'),
      string_agg(format('jsonb_build_object(%L::text, %s)', a.attname, CASE
        WHEN t.typnamespace = 'pg_catalog'::regnamespace AND t.typname NOT IN ('json', '_json')
          THEN format('r.%I', a.attname)
        WHEN e.oid IS NOT NULL THEN format('%s.st_asewkt(r.%I)', e.extnamespace::regnamespace, a.attname)
        ELSE format('CASE WHEN num_nulls(r.%I) = 0 THEN %s END', a.attname, as_text) END), ' || '),
      transition)
    FROM pg_attribute a
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_extension e
      ON e.extname = 'postgis' AND e.extnamespace = t.typnamespace AND t.typname IN ('geometry', 'geography'),
    format('format(''%%s'', r.%I)', a.attname) AS as_text
    WHERE a.attrelid = relation AND a.attnum > 0);
END
$$;

-- The settings decide how values are written. Left to the editor, they could round a change away.
CREATE FUNCTION sightline.audit_edits() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'iso_8601'
SET bytea_output = 'hex' AS $$
DECLARE
  none CONSTANT text := 'SELECT 0::bigint AS position, NULL AS owner, NULL AS key, NULL::jsonb AS content WHERE false';
  holds_codes boolean := EXISTS (
    SELECT FROM pg_policy p JOIN pg_depend d ON d.classid = 'pg_policy'::regclass AND d.objid = p.oid
    WHERE p.polrelid = TG_RELID AND d.refobjid = 'sightline.permitted_codes'::regproc);
BEGIN
  -- The two transition tables list the rows of an update in the same order. A record that the DBA moves
  -- to another agency is entered for both.
  EXECUTE format(
    'INSERT INTO sightline.audit (agency_id, action, data_set, subject, before, after) '
    'SELECT a.id, $1, $2, coalesce(n.key, o.key), o.content, n.content '
    'FROM (%s) o FULL JOIN (%s) n USING (position) '
    'CROSS JOIN LATERAL (SELECT coalesce(n.owner, o.owner) UNION SELECT coalesce(o.owner, n.owner)) AS side (owner) '
    'LEFT JOIN sightline.agencies a ON %s = rtrim(side.owner) '
    'WHERE o.content IS DISTINCT FROM n.content ORDER BY position',
    CASE TG_OP WHEN 'INSERT' THEN none ELSE sightline.edited_rows_query(TG_RELID, 'old_rows') END,
    CASE TG_OP WHEN 'DELETE' THEN none ELSE sightline.edited_rows_query(TG_RELID, 'new_rows') END,
    CASE WHEN holds_codes THEN 'a.code' ELSE 'a.id::text' END)
  USING lower(TG_OP), TG_RELID::regclass::text;
  RETURN NULL;
END
$$;

-- Internal: the triggers that protect puts on a table.
CREATE FUNCTION sightline.audit_statements(relation regclass) RETURNS SETOF text
LANGUAGE sql STABLE AS $$
  SELECT format('CREATE OR REPLACE TRIGGER sightline_audit_%s AFTER %s ON %s REFERENCING %s '
    'EXECUTE FUNCTION sightline.audit_edits()', lower(event), event, relation, transitions)
  FROM (VALUES
    ('INSERT', 'NEW TABLE AS new_rows'),
    ('UPDATE', 'OLD TABLE AS old_rows NEW TABLE AS new_rows'),
    ('DELETE', 'OLD TABLE AS old_rows')) AS triggers (event, transitions)
$$;
