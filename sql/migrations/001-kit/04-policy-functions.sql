-- What policies call, once per statement. PL/pgSQL keeps its plans for the life of a connection,
-- and force_generic_plan spares each new connection five rounds of planning.

CREATE FUNCTION sightline.permitted_ids(data_set uuid, wanted sightline.access) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  me sightline.live_members := sightline.caller();
  ordinary boolean;
BEGIN
  SELECT NOT d.sensitive INTO ordinary FROM sightline.data_sets d WHERE d.id = data_set;
  -- A share for editing does not turn a viewer into an editor.
  IF NOT FOUND OR (wanted = 'edit' AND (me.role >= 'editor') IS NOT TRUE) THEN
    RETURN '{}';
  END IF;

  RETURN ARRAY(
    SELECT me.agency_id WHERE me.agency_id IS NOT NULL
    UNION
    SELECT s.owner_id FROM sightline.shares s
    WHERE (s.to_member_id = me.id OR s.to_agency_id = me.agency_id)
      AND (s.data_set_id = data_set OR (s.data_set_id IS NULL AND ordinary))
      AND s.access >= wanted
      -- Not now(), which an open transaction would hold still.
      AND (s.until IS NULL OR s.until > statement_timestamp())
    UNION
    SELECT p.owner_id FROM sightline.publications p
    WHERE p.data_set_id = data_set AND ordinary AND wanted = 'view'
  );
END
$$;
COMMENT ON FUNCTION sightline.permitted_ids IS
  'Ids of the agencies whose records in a data set the caller may view or edit.';

CREATE FUNCTION sightline.permitted_codes(data_set uuid, wanted sightline.access) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  ids integer[] := sightline.permitted_ids(data_set, wanted);
BEGIN
  RETURN ARRAY(SELECT a.code FROM sightline.agencies a WHERE a.id IN (SELECT unnest(ids)));
END
$$;
COMMENT ON FUNCTION sightline.permitted_codes IS
  'Codes of the agencies whose records in a data set the caller may view or edit.';

CREATE FUNCTION sightline.published_codes(data_set regclass) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN ARRAY(
    SELECT a.code
    FROM sightline.live_data_sets d
    JOIN sightline.publications p ON p.data_set_id = d.id
    JOIN sightline.agencies a ON a.id = p.owner_id
    WHERE d.relation = data_set AND NOT d.sensitive
    ORDER BY a.code
  );
END
$$;
COMMENT ON FUNCTION sightline.published_codes IS
  'Codes of the agencies that have published a table. Empty for anything but a protected table.';

-- A policy sees the old row or the new one, never both, so it cannot stop a move between two
-- owners that the caller may both edit. The trigger's WHEN clause makes the comparison.
CREATE FUNCTION sightline.refuse_owner_change() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RAISE insufficient_privilege USING
    MESSAGE = 'A record cannot be moved to another agency.',
    SCHEMA = TG_TABLE_SCHEMA,
    TABLE = TG_TABLE_NAME;
END
$$;
