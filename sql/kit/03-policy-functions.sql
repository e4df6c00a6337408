-- What policies call, once per statement. PL/pgSQL keeps its plans for the life of a connection,
-- and force_generic_plan spares each new connection five rounds of planning.

CREATE OR REPLACE FUNCTION sightline.permitted_ids(data_set uuid, wanted sightline.access) RETURNS integer[]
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
      -- The other clocks stand still during a transaction, or among statements sent in one message.
      AND (s.until IS NULL OR s.until > clock_timestamp())
    UNION
    SELECT p.owner_id FROM sightline.publications p
    WHERE p.data_set_id = data_set AND ordinary AND wanted = 'view'
  );
END
$$;
COMMENT ON FUNCTION sightline.permitted_ids IS
  'Ids of the agencies whose records in a data set the caller may view or edit.';

CREATE OR REPLACE FUNCTION sightline.permitted_codes(data_set uuid, wanted sightline.access) RETURNS text[]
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

CREATE OR REPLACE FUNCTION sightline.published_codes(data_set regclass) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN ARRAY(
    SELECT a.code
    FROM sightline.data_sets d
    JOIN sightline.publications p ON p.data_set_id = d.id
    JOIN sightline.agencies a ON a.id = p.owner_id
    WHERE d.id = (SELECT sightline.data_set_in_policy(data_set)) AND NOT d.sensitive
    ORDER BY a.code
  );
END
$$;
COMMENT ON FUNCTION sightline.published_codes IS
  'Codes of the agencies that have published a table. Empty for anything but a protected table.';

-- The owner column's default. The argument is there to be seen: a default, unlike a policy, comes
-- along when a table is restored by itself or copied with LIKE, and so shows where it came from.
CREATE OR REPLACE FUNCTION sightline.default_owner_code(data_set uuid) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE RETURN sightline.my_agency();

CREATE OR REPLACE FUNCTION sightline.default_owner_id(data_set uuid) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE RETURN sightline.my_agency_id();

-- The policies bind a DBA who is no superuser, until they SET sightline.all_rows = on. The second
-- test keeps anyone else from doing so and then reading through a view that the DBA owns.
CREATE OR REPLACE FUNCTION sightline.dba_wants_all_rows() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN sightline.is_on('all_rows') AND sightline.caller_is_dba();

-- Whether that setting, or no setting at all, shows the current user every row of the table.
CREATE OR REPLACE FUNCTION sightline.can_see_all_rows(relation regclass) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT has_table_privilege(relation, 'SELECT') AND (NOT row_security_active(relation) OR (
    sightline.caller_is_dba()
    AND EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = relation AND p.polname = 'sightline_dba')
    AND NOT EXISTS (
      SELECT FROM pg_policy p
      WHERE p.polrelid = relation AND NOT p.polpermissive AND sightline.applies_to(p.polroles, current_user))))
$$;
