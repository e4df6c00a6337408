-- Internal: a table's differences from its record, as doctor reports them.

CREATE OR REPLACE FUNCTION sightline.table_findings(relation regclass)
RETURNS TABLE (severity text, problem text, fix text, safe boolean)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_variable
DECLARE
  recorded sightline.data_sets := sightline.record_of(relation);
  wanted sightline.data_sets;
  state pg_class := (SELECT c FROM pg_class c WHERE c.oid = relation);
  decide text := format('-- Run "sightline protect %1$s --owner-column COLUMN", or "sightline unprotect %1$s".', relation);
  repair_call text := format('SELECT sightline.repair(%L);', relation);
  found_differences sightline.difference[];
BEGIN
  IF recorded.id IS NULL THEN
    RETURN QUERY SELECT 'warning', format('%s has the policies of a data set that this database does not know, so nobody sees its rows.',
      relation), decide, false WHERE state.relpersistence <> 't' AND sightline.data_set_in_policy(relation) IS NOT NULL;
    RETURN QUERY SELECT 'leak', why, format(CASE WHEN mendable THEN 'ALTER VIEW %s SET (security_invoker);'
      ELSE '-- Make it a view WITH (security_invoker), or run "sightline unprotect %s".' END, relation), mendable
    FROM sightline.reason_to_withhold(relation, false) why,
      LATERAL (SELECT state.relkind = 'v' AND sightline.invoker_option(state.reloptions) IS NULL
        AND sightline.table_bypassed_by(relation) IS NOT NULL) AS judged (mendable)
    WHERE state.relkind NOT IN ('r', 'p') AND why IS NOT NULL;
    -- Doctor's checks of all tables report parents and children.
    RETURN QUERY SELECT 'leak', e.problem,
      CASE e.cause WHEN 'successor' THEN '-- Then run "sightline doctor --fix".'
        ELSE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY; ', relation) || decide END, e.cause <> 'successor'
    FROM sightline.unrecorded_exposure(relation) e
    WHERE e.cause IN ('successor', 'unknown origin') AND sightline.grants_on(relation) <> '{}';
    RETURN QUERY SELECT 'warning', format('%s was made from a table that was protected, and is closed.', relation), decide, false
    WHERE state.relrowsecurity AND sightline.has_kit_default(relation) AND sightline.grants_on(relation) <> '{}'
      AND NOT EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = relation);
    RETURN;
  END IF;

  RETURN QUERY SELECT d.severity, d.problem,
    format('-- Run "sightline protect %s --owner-column %I --sensitive", or detach that table.', relation, recorded.owner_column), false
  FROM sightline.current_differences(relation) d WHERE state.relhassubclass AND d.aspect = 'sensitive part';

  -- Doctor's checks of all tables report descendants and wide policies.
  found_differences := ARRAY(
    SELECT d FROM sightline.current_differences(relation) d WHERE d.aspect NOT IN ('descendant', 'wide policy', 'sensitive part'));
  IF found_differences[1].aspect IN ('stray', 'owner column') THEN
    -- A copy that nobody may read, such as a backup, is no trouble.
    IF found_differences[1].aspect = 'stray' AND sightline.grants_on(relation) = '{}'
      AND sightline.table_of(recorded.id) IS DISTINCT FROM relation
    THEN
      RETURN;
    END IF;
    RETURN QUERY SELECT CASE WHEN state.relrowsecurity AND found_differences[1].aspect = 'stray' THEN 'warning' ELSE 'leak' END,
      found_differences[1].problem,
      CASE WHEN NOT state.relrowsecurity THEN format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY; ', relation) ELSE '' END || decide,
      NOT state.relrowsecurity;
    RETURN;
  END IF;

  wanted := sightline.amended_record(relation, recorded, false);
  IF sightline.data_set_in_policy(relation) IS DISTINCT FROM recorded.id THEN
    RETURN QUERY SELECT 'leak', format('%s has lost its protection, so the server does not serve it.', relation)
      || coalesce(' The repair brings back its shares: ' || string_agg(share, '; ') || '.', ''), repair_call, true
    FROM sightline.describe_shares(recorded.id) share WHERE sightline.caller_is_dba();
  ELSIF cardinality(found_differences) > 0 THEN
    RETURN QUERY SELECT min(d.severity), string_agg(d.problem, ' ' ORDER BY d.ordinality),
      repair_call || CASE WHEN bool_or(d.aspect = 'grant' OR (d.aspect = 'policy' AND d.problem !~ 'policy sightline_'))
        THEN format(' -- If it was meant: sightline protect %s --owner-column %I --accept-changes', relation, wanted.owner_column)
        ELSE '' END, true
    FROM unnest(found_differences) WITH ORDINALITY d;
  ELSIF sightline.table_of(recorded.id) <> relation THEN
    RETURN QUERY SELECT 'warning', format('%s still follows the shares of %s.', relation, sightline.table_of(recorded.id)), repair_call, true;
  ELSIF sightline.find_relation(recorded.schema_name, recorded.table_name) IS DISTINCT FROM relation THEN
    RETURN QUERY SELECT 'warning', format('%s was renamed, and is still recorded as %s.', relation, recorded.relation), repair_call, true;
  ELSIF (wanted.owner_column, wanted.grants, wanted.site_policies)
    IS DISTINCT FROM (recorded.owner_column, recorded.grants, recorded.site_policies)
  THEN
    RETURN QUERY SELECT 'warning', format('%s has changes to its columns, grants or policies that are not recorded yet, '
      'so a restore would lose them.', relation), repair_call, true;
  END IF;

  -- A restore without privileges can look like a REVOKE.
  RETURN QUERY SELECT 'warning', format('%s is published, but the public may not read it.', relation),
    format('GRANT SELECT ON %1$s TO sightline_public; SELECT sightline.protect(%1$L, %2$L, accept_changes => true);',
      relation, wanted.owner_column), false
  WHERE NOT wanted.grants ?| '{sightline_public SELECT,PUBLIC SELECT}' AND sightline.table_of(recorded.id) = relation
    AND EXISTS (SELECT FROM sightline.publications p WHERE p.data_set_id = recorded.id);

  RETURN QUERY SELECT 'warning',
    format('%s has taken the name of another protected table, whose shares it does not get: %s.', relation, string_agg(share, '; ')),
    format('DELETE FROM sightline.data_sets WHERE id = %L; -- Then ask the agencies to share again.', former.id), false
  FROM sightline.data_sets former, sightline.describe_shares(former.id) share
  WHERE former.relation = table_findings.relation::text AND sightline.table_of(former.id) IS NULL AND sightline.caller_is_dba()
  GROUP BY former.id;

  RETURN QUERY SELECT * FROM sightline.key_findings(relation, wanted);
END
$$;

-- For the DBA: data sets that are shared or published, but whose table is gone.
CREATE OR REPLACE FUNCTION sightline.missing_tables() RETURNS TABLE (id uuid, name text)
LANGUAGE sql STABLE AS $$
  SELECT d.id, d.relation FROM sightline.data_sets d
  WHERE d.relation IS NOT NULL AND sightline.table_of(d.id) IS NULL AND EXISTS (SELECT FROM sightline.describe_shares(d.id))
    AND (sightline.record_of(sightline.find_relation(d.schema_name, d.table_name))).id IS NULL
  ORDER BY d.relation
$$;

-- For the DBA: the rows of each protected table by owner. A table whose rows the DBA cannot all see
-- gives one row with NULL for the count, and an empty one gives one with 0.
CREATE OR REPLACE FUNCTION sightline.count_records()
RETURNS TABLE (data_set regclass, owner text, agency_id integer, records bigint)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  all_rows boolean := sightline.is_on('all_rows');
  relation regclass;
  owner_column name;
BEGIN
  PERFORM sightline.switch('all_rows', true);
  FOR relation IN SELECT d.relation FROM sightline.live_data_sets d ORDER BY d.relation::text LOOP
    owner_column := sightline.owner_column_of(relation);
    IF NOT sightline.can_see_all_rows(relation) OR sightline.holds_codes(relation, owner_column) IS NULL THEN
      RETURN QUERY SELECT relation, NULL, NULL::integer, NULL::bigint;
      CONTINUE;
    END IF;
    RETURN QUERY EXECUTE format(
      'SELECT $1, coalesce(a.code, counted.owner) COLLATE "default", a.id, counted.records '
      'FROM (SELECT %I::text COLLATE "C" AS owner, count(*) AS records FROM %s GROUP BY 1) counted '
      'LEFT JOIN sightline.agencies a ON %s = counted.owner ORDER BY 2',
      owner_column, relation, CASE WHEN sightline.holds_codes(relation, owner_column) THEN 'a.code' ELSE 'a.id::text' END)
    USING relation;
    IF NOT FOUND THEN
      RETURN QUERY SELECT relation, NULL, NULL::integer, 0::bigint;
    END IF;
  END LOOP;
  PERFORM sightline.switch('all_rows', all_rows);
END
$$;
COMMENT ON FUNCTION sightline.count_records IS 'The rows of each protected table, by owner.';
