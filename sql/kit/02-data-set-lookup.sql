-- Internal: which table belongs to which data set. No OID is stored. A table is tied to a data set
-- by its policy, else by its name, else by its owner column's default.

-- The UUID constant in a stored expression. pg_get_expr would wait for any lock on the table, and
-- then a slow ALTER TABLE would hold up requests for all the others.
CREATE OR REPLACE FUNCTION sightline.uuid_in(node_tree text) RETURNS uuid
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  bytes text := split_part(split_part(split_part(node_tree, ':consttype 2950 ', 2), ':constvalue 16 [ ', 2), ' ]', 1);
BEGIN
  RETURN (
    SELECT string_agg(lpad(to_hex(byte::integer & 255), 2, '0'), '' ORDER BY position)::uuid
    FROM string_to_table(bytes, ' ') WITH ORDINALITY AS constant (byte, position));
END
$$;

CREATE OR REPLACE FUNCTION sightline.data_set_in_policy(relation regclass) RETURNS uuid
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    SELECT sightline.uuid_in(p.polqual) FROM pg_policy p WHERE p.polrelid = relation AND p.polname = 'sightline_select');
END
$$;

CREATE OR REPLACE FUNCTION sightline.data_set_by_name(relation regclass) RETURNS uuid
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT known.data_set_id
    FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN sightline.table_names known ON known.schema_name = n.nspname AND known.table_name = c.relname
    WHERE c.oid = relation);
END
$$;

-- Partitions and child tables copy their parent's defaults, which says nothing about them.
CREATE OR REPLACE FUNCTION sightline.data_set_in_default(relation regclass) RETURNS uuid
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT d.id FROM pg_attrdef def JOIN sightline.data_sets d ON d.id = sightline.uuid_in(def.adbin)
    WHERE def.adrelid = data_set_in_default.relation AND strpos(def.adbin, ':consttype 2950 ') > 0
      AND NOT EXISTS (SELECT FROM pg_inherits i WHERE i.inhrelid = def.adrelid)
    LIMIT 1);
END
$$;

-- The same default, whether or not this database knows its data set.
CREATE OR REPLACE FUNCTION sightline.has_kit_default(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN NOT EXISTS (SELECT FROM pg_inherits i WHERE i.inhrelid = relation) AND EXISTS (
    SELECT FROM pg_attrdef def JOIN pg_depend dep ON dep.classid = 'pg_attrdef'::regclass AND dep.objid = def.oid
    WHERE def.adrelid = relation AND dep.refclassid = 'pg_proc'::regclass
      AND dep.refobjid IN ('sightline.default_owner_code'::regproc, 'sightline.default_owner_id'::regproc));
END
$$;

-- All fields are NULL for a relation that has nothing to do with any data set.
CREATE OR REPLACE FUNCTION sightline.record_of(relation regclass) RETURNS sightline.data_sets
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_variable
DECLARE
  recorded sightline.data_sets;
BEGIN
  IF EXISTS (SELECT FROM pg_class c WHERE c.oid = relation AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't') THEN
    SELECT * INTO recorded FROM sightline.data_sets d WHERE d.id = (SELECT sightline.data_set_in_policy(relation));
    IF NOT FOUND THEN
      SELECT * INTO recorded FROM sightline.data_sets d
      WHERE d.id = (SELECT coalesce(sightline.data_set_by_name(relation), sightline.data_set_in_default(relation)));
    END IF;
  END IF;
  RETURN recorded;
END
$$;

-- Every relation for which record_of may find something.
CREATE OR REPLACE FUNCTION sightline.candidate_tables() RETURNS SETOF regclass
LANGUAGE plpgsql STABLE ROWS 20 AS $$
BEGIN
  RETURN QUERY
  SELECT p.polrelid::regclass FROM pg_policy p WHERE p.polname IN ('sightline_select', 'sightline_closed')
  UNION
  SELECT sightline.find_relation(known.schema_name, known.table_name) AS relation FROM sightline.table_names known
  UNION
  SELECT def.adrelid FROM pg_depend dep JOIN pg_attrdef def ON def.oid = dep.objid
  WHERE dep.classid = 'pg_attrdef'::regclass AND dep.refclassid = 'pg_proc'::regclass
    AND dep.refobjid IN ('sightline.default_owner_code'::regproc, 'sightline.default_owner_id'::regproc)
  EXCEPT
  SELECT NULL;
END
$$;

-- Unlike to_regclass, this needs no privilege on the schema.
CREATE OR REPLACE FUNCTION sightline.find_relation(schema_name name, table_name name) RETURNS regclass
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = schema_name AND c.relname = table_name);
END
$$;

-- The one table that a data set stands for. After a swap that is the table which took over the
-- name, and not the old one that still has the policies. A copy that the kit has seen beside the
-- table does not become it when the table is dropped.
CREATE OR REPLACE FUNCTION sightline.table_of(data_set uuid) RETURNS regclass
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
  named regclass := (
    SELECT sightline.find_relation(d.schema_name, d.table_name) FROM sightline.data_sets d WHERE d.id = data_set);
BEGIN
  IF (sightline.record_of(named)).id = data_set THEN
    RETURN named;
  END IF;
  RETURN (
    SELECT candidate FROM sightline.candidate_tables() candidate
    WHERE (sightline.record_of(candidate)).id = data_set
      AND (data_set IN (sightline.data_set_in_policy(candidate), sightline.data_set_by_name(candidate)) OR NOT EXISTS (
        SELECT FROM sightline.site_tables t JOIN sightline.ordinary_tables USING (schema_name, table_name) WHERE t.relation = candidate))
    ORDER BY
      CASE WHEN sightline.data_set_in_policy(candidate) = data_set THEN 2
           WHEN sightline.data_set_by_name(candidate) = data_set THEN 1
           ELSE 3 END,
      candidate::text
    LIMIT 1);
END
$$;

CREATE OR REPLACE FUNCTION sightline.has_event_trigger() RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM pg_event_trigger e WHERE e.evtname = 'sightline_after_ddl' AND e.evtenabled <> 'D');

-- The data sets whose table was dropped, or can no longer be recognised.
CREATE OR REPLACE FUNCTION sightline.lost_data_sets() RETURNS SETOF uuid
LANGUAGE plpgsql STABLE ROWS 1 AS $$
BEGIN
  RETURN QUERY
  WITH renamed AS MATERIALIZED (
    SELECT d.id FROM sightline.data_sets d
    WHERE d.table_name IS NOT NULL AND NOT EXISTS (
      SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE n.nspname = d.schema_name AND c.relname = d.table_name))
  SELECT id FROM renamed WHERE sightline.table_of(id) IS NULL;
END
$$;

CREATE OR REPLACE VIEW sightline.site_tables AS
SELECT c.oid::regclass AS relation, n.nspname AS schema_name, c.relname AS table_name, c.relrowsecurity AS has_row_security
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p') AND c.relpersistence <> 't' AND NOT c.relispartition
  AND n.nspname NOT IN ('sightline', 'pg_catalog', 'information_schema');

-- Without the event trigger the kit does not hear of a rename, and a rebuild under the new name can
-- leave no tie at all. So while a data set has lost its table, any table that is new to the kit may be it.
CREATE OR REPLACE FUNCTION sightline.possible_successors() RETURNS TABLE (successor regclass, data_set uuid)
LANGUAGE plpgsql STABLE ROWS 1 AS $$
BEGIN
  IF sightline.has_event_trigger() THEN
    RETURN;
  END IF;
  FOR data_set IN SELECT sightline.lost_data_sets() LOOP
    RETURN QUERY
    SELECT t.relation, data_set FROM sightline.site_tables t
    WHERE NOT t.has_row_security AND (t.schema_name, t.table_name) NOT IN (TABLE sightline.ordinary_tables);
  END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION sightline.note_ordinary_tables() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM sightline.lost_data_sets()) THEN
    WITH present AS (
      SELECT t.schema_name, t.table_name FROM sightline.site_tables t
      WHERE t.relation NOT IN (SELECT d.relation FROM sightline.live_data_sets d)
    ), forgotten AS (
      DELETE FROM sightline.ordinary_tables WHERE (schema_name, table_name) NOT IN (TABLE present)
    )
    INSERT INTO sightline.ordinary_tables TABLE present
    ON CONFLICT DO NOTHING;
  END IF;
END
$$;

CREATE OR REPLACE VIEW sightline.live_data_sets AS
SELECT d.id, found.relation, d.sensitive
FROM sightline.data_sets d, sightline.table_of(d.id) AS found (relation)
WHERE found.relation IS NOT NULL;
COMMENT ON VIEW sightline.live_data_sets IS 'Data sets whose table exists, with that table.';

-- The table's partitions and child tables, at any depth.
CREATE OR REPLACE FUNCTION sightline.descendants_of(relation regclass) RETURNS SETOF regclass
LANGUAGE plpgsql STABLE ROWS 10 AS $$
BEGIN
  RETURN QUERY
  WITH RECURSIVE descendant (oid) AS (
    SELECT i.inhrelid FROM pg_inherits i WHERE i.inhparent = relation
    UNION
    SELECT i.inhrelid FROM descendant d JOIN pg_inherits i ON i.inhparent = d.oid)
  SELECT oid::regclass FROM descendant;
END
$$;

-- Nearest first.
CREATE OR REPLACE FUNCTION sightline.ancestors_of(relation regclass) RETURNS SETOF regclass
LANGUAGE plpgsql STABLE ROWS 2 AS $$
BEGIN
  RETURN QUERY
  WITH RECURSIVE ancestor (oid) AS (
    SELECT i.inhparent FROM pg_inherits i WHERE i.inhrelid = relation
    UNION
    SELECT i.inhparent FROM ancestor a JOIN pg_inherits i ON i.inhrelid = a.oid)
  SELECT oid::regclass FROM ancestor;
END
$$;

-- The topmost protected table among the relation and its ancestors, whose triggers serve them all.
CREATE OR REPLACE FUNCTION sightline.root_of(relation regclass) RETURNS regclass
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN coalesce((
    SELECT ancestor FROM sightline.ancestors_of(relation) WITH ORDINALITY AS above (ancestor, height)
    WHERE EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = ancestor AND p.polname = 'sightline_select')
      OR sightline.data_set_by_name(ancestor) IS NOT NULL
    ORDER BY height DESC LIMIT 1), relation);
END
$$;

-- The policy and the default follow the column through a rename, which the record may not know of yet.
CREATE OR REPLACE FUNCTION sightline.owner_column_of(relation regclass) RETURNS name
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN coalesce(
    (SELECT min(a.attname::text) FROM pg_policy p
     JOIN pg_depend dep ON dep.classid = 'pg_policy'::regclass AND dep.objid = p.oid AND dep.refobjid = p.polrelid
     JOIN pg_attribute a ON a.attrelid = p.polrelid AND a.attnum = dep.refobjsubid
     WHERE p.polrelid = relation AND p.polname = 'sightline_select' AND sightline.uuid_in(p.polqual) IS NOT NULL
     HAVING count(DISTINCT a.attnum) = 1),
    (SELECT min(a.attname::text) FROM pg_attrdef def
     JOIN pg_depend dep ON dep.classid = 'pg_attrdef'::regclass AND dep.objid = def.oid
     JOIN pg_proc f ON dep.refclassid = 'pg_proc'::regclass AND f.oid = dep.refobjid
     JOIN pg_attribute a ON a.attrelid = def.adrelid AND a.attnum = def.adnum
     WHERE def.adrelid = relation AND f.pronamespace = 'sightline'::regnamespace
       AND (f.proname LIKE 'default\_owner\_%'
         OR (f.proname LIKE 'my\_agency%' AND (sightline.record_of(relation)).owner_column IS NULL))
     HAVING count(*) = 1),
    (sightline.record_of(relation)).owner_column);
END
$$;

-- True for codes, false for ids, and NULL if the table has no such column that can hold either.
CREATE OR REPLACE FUNCTION sightline.holds_codes(relation regclass, owner_column name) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT CASE
      WHEN t.typcategory = 'S' THEN true
      WHEN coalesce(nullif(t.typbasetype, 0), t.oid) = ANY ('{int2,int4,int8}'::regtype[]) THEN false END
    FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
    WHERE a.attrelid = relation AND a.attname = owner_column AND a.attnum > 0);
END
$$;

CREATE OR REPLACE FUNCTION sightline.key_of(relation regclass) RETURNS name[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT array_agg(a.attname ORDER BY array_position(c.conkey, a.attnum))
    FROM pg_constraint c JOIN pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = ANY (c.conkey)
    WHERE c.conrelid = relation AND c.contype = 'p');
END
$$;

-- Whether a policy for these roles binds the login. 0 stands for PUBLIC.
CREATE OR REPLACE FUNCTION sightline.applies_to(roles oid[], login name) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM unnest(roles) role WHERE CASE WHEN role = 0 THEN true ELSE pg_has_role(login, role, 'USAGE') END);
