-- For the DBA: puts a table under the sharing rules. With only pg_catalog on the search_path a
-- regclass prints qualified and quoted, so the statements mean the same wherever they are run.

-- Internal: checks the table and its owner column, and tells whether that holds codes or ids.
CREATE FUNCTION sightline.owner_holds_codes(relation regclass, owner_column name) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
  owner_type pg_type;
BEGIN
  IF NOT EXISTS (SELECT FROM pg_class c WHERE c.oid = relation AND c.relkind IN ('r', 'p')) THEN
    RAISE wrong_object_type USING
      MESSAGE = format('%s is not a table.', relation),
      HINT = 'Protect the tables behind a view, and create the view WITH (security_invoker).';
  END IF;

  SELECT t.* INTO owner_type
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  WHERE a.attrelid = relation AND a.attname = owner_column AND a.attnum > 0;
  IF NOT FOUND THEN
    RAISE undefined_column USING MESSAGE = format('%s has no column %L.', relation, owner_column);
  ELSIF owner_type.typcategory = 'S' THEN
    RETURN true;
  ELSIF coalesce(nullif(owner_type.typbasetype, 0), owner_type.oid) = ANY ('{int2,int4,int8}'::regtype[]) THEN
    RETURN false;
  END IF;
  RAISE datatype_mismatch USING MESSAGE = format(
    'The owner column %I is of type %s. It must hold agency ids (integer) or codes (text).',
    owner_column, owner_type.oid::regtype);
END
$$;

-- Internal: row level security, the four policies and the rules for the owner column.
CREATE FUNCTION sightline.policy_statements(relation regclass, owner_column name, data_set uuid)
RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  codes boolean := sightline.owner_holds_codes(relation, owner_column);
  -- The sub-select becomes a hash table, built with one call per statement. "= ANY (array)" would walk
  -- the array for each row, which is several times slower for a caller who sees 50 agencies.
  test text := CASE WHEN codes
    THEN '%I::text IN (SELECT unnest(sightline.permitted_codes(%L, %L)))'
    ELSE '%I IN (SELECT unnest(sightline.permitted_ids(%L, %L)))' END;
  may_view text := format(test, owner_column, data_set, 'view');
  may_edit text := format(test, owner_column, data_set, 'edit');
  own_policies name[] := '{sightline_select,sightline_insert,sightline_update,sightline_delete}';
  other_policy name;
BEGIN
  SELECT p.polname INTO other_policy FROM pg_policy p
  WHERE p.polrelid = relation AND p.polpermissive AND p.polname <> ALL (own_policies)
    AND EXISTS (
      SELECT FROM unnest(p.polroles) grantee
      WHERE CASE WHEN grantee = 0 THEN true ELSE pg_get_userbyid(grantee) LIKE 'sightline\_%' END);
  IF FOUND THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('The policy %I on %s would give members records that nobody shared.', other_policy, relation),
      HINT = 'Drop it, limit it to other roles, or create it AS RESTRICTIVE.';
  END IF;

  RETURN NEXT format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', relation);
  RETURN QUERY SELECT format('DROP POLICY %I ON %s', p.polname, relation)
    FROM pg_policy p WHERE p.polrelid = relation AND p.polname = ANY (own_policies) ORDER BY p.polname;
  RETURN NEXT format('CREATE POLICY sightline_select ON %s FOR SELECT TO sightline_viewer, sightline_public '
    'USING (%s)', relation, may_view);
  RETURN NEXT format('CREATE POLICY sightline_insert ON %s FOR INSERT TO sightline_editor WITH CHECK (%s)',
    relation, may_edit);
  RETURN NEXT format('CREATE POLICY sightline_update ON %s FOR UPDATE TO sightline_editor USING (%s)',
    relation, may_edit);
  RETURN NEXT format('CREATE POLICY sightline_delete ON %s FOR DELETE TO sightline_editor USING (%s)',
    relation, may_edit);

  RETURN NEXT format('ALTER TABLE %s ALTER COLUMN %I SET DEFAULT sightline.%s()',
    relation, owner_column, CASE WHEN codes THEN 'my_agency' ELSE 'my_agency_id' END);
  -- Whoever bypasses row level security may still transfer records.
  RETURN NEXT format('CREATE OR REPLACE TRIGGER sightline_keep_owner BEFORE UPDATE ON %1$s FOR EACH ROW '
    'WHEN (OLD.%2$I IS DISTINCT FROM NEW.%2$I AND row_security_active(%1$L::regclass)) '
    'EXECUTE FUNCTION sightline.refuse_owner_change()', relation, owner_column);
END
$$;

-- Internal: table privileges. Never TRUNCATE, which ignores policies.
CREATE FUNCTION sightline.grant_statements(relation regclass, sensitive boolean) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT format('GRANT USAGE ON SCHEMA %s TO sightline_viewer, sightline_public',
    c.relnamespace::regnamespace) FROM pg_class c WHERE c.oid = relation;
  RETURN NEXT format('GRANT SELECT ON %s TO sightline_viewer', relation);
  RETURN NEXT format(CASE WHEN sensitive
    THEN 'REVOKE ALL ON %s FROM sightline_public'
    ELSE 'GRANT SELECT ON %s TO sightline_public' END, relation);
  RETURN NEXT format('GRANT INSERT, UPDATE, DELETE ON %s TO sightline_editor', relation);
  -- Sequences named in defaults (serial columns). Identity columns need no grant.
  RETURN QUERY SELECT DISTINCT format('GRANT USAGE ON SEQUENCE %s TO sightline_editor', s.seqrelid::regclass)
    FROM pg_attrdef def
    JOIN pg_depend dep ON dep.classid = 'pg_attrdef'::regclass AND dep.objid = def.oid
    JOIN pg_sequence s ON dep.refclassid = 'pg_class'::regclass AND s.seqrelid = dep.refobjid
    WHERE def.adrelid = relation;
END
$$;

-- Internal: a spatial index for each column that lacks one. The owner column gets no index,
-- as the policies would not use it.
CREATE FUNCTION sightline.index_statements(relation regclass) RETURNS SETOF text
LANGUAGE sql STABLE AS $$
  SELECT format('CREATE INDEX ON %s USING gist (%I)', relation, a.attname)
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  WHERE a.attrelid = relation AND t.typname IN ('geometry', 'geography')
    AND NOT EXISTS (
      SELECT FROM pg_index i
      JOIN pg_class c ON c.oid = i.indexrelid
      JOIN pg_am am ON am.oid = c.relam
      WHERE i.indrelid = relation AND i.indkey[0] = a.attnum AND i.indisvalid AND i.indpred IS NULL
        AND am.amname IN ('gist', 'spgist'))
  ORDER BY a.attnum
$$;

CREATE FUNCTION sightline.protect_statements(relation regclass, owner_column name, sensitive boolean DEFAULT NULL)
RETURNS SETOF text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  known sightline.live_data_sets;
  data_set uuid;
BEGIN
  -- Protecting a table again keeps its shares and, unless told otherwise, its sensitive mark.
  SELECT * INTO known FROM sightline.live_data_sets d WHERE d.relation = protect_statements.relation;
  data_set := coalesce(known.id, gen_random_uuid());
  sensitive := coalesce(sensitive, known.sensitive, false);

  RETURN NEXT format('INSERT INTO sightline.data_sets (id, relation, sensitive) VALUES (%L, %L, %s) '
    'ON CONFLICT (id) DO UPDATE SET sensitive = excluded.sensitive', data_set, relation, sensitive::text);
  IF sensitive AND NOT known.sensitive THEN
    -- Otherwise lifting the mark later would make the records public again unasked.
    RETURN NEXT format('DELETE FROM sightline.publications WHERE data_set_id = %L', data_set);
  END IF;
  RETURN QUERY SELECT sightline.policy_statements(relation, owner_column, data_set);
  RETURN QUERY SELECT sightline.grant_statements(relation, sensitive);
  RETURN QUERY SELECT sightline.audit_statements(relation);
  RETURN QUERY SELECT sightline.index_statements(relation);
END
$$;
COMMENT ON FUNCTION sightline.protect_statements IS 'The statements that sightline.protect would run, in order.';

CREATE FUNCTION sightline.protect(relation regclass, owner_column name, sensitive boolean DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  statement text;
BEGIN
  -- Two runs at once must not each register a data set of their own.
  LOCK TABLE sightline.data_sets IN SHARE ROW EXCLUSIVE MODE;
  FOREACH statement IN ARRAY ARRAY(SELECT sightline.protect_statements(relation, owner_column, sensitive)) LOOP
    EXECUTE statement;
  END LOOP;
END
$$;
COMMENT ON FUNCTION sightline.protect IS 'Puts a table under the sharing rules. Safe to repeat.';
