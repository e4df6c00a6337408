-- Who is calling. Functions without SECURITY DEFINER in this kit are either the DBA's or internal;
-- the internal ones run under the owner and search_path of the definer function that calls them.

-- Inside a definer function current_user is the function's owner, and session_user ignores
-- SET ROLE. The "role" setting is untouched by definer functions, and PostgreSQL lets a session
-- set it only to a role that it holds, so a DBA can check a login's view with SET ROLE.
CREATE FUNCTION sightline.caller_name() RETURNS name
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(nullif(current_setting('role'), 'none')::name, session_user);

-- All fields are NULL for a caller who is not a member, such as the public login. A disabled member
-- counts as none, so that sessions which are already open lose their rows at once.
CREATE FUNCTION sightline.caller() RETURNS sightline.live_members
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  me sightline.live_members;
BEGIN
  SELECT * INTO me FROM sightline.live_members m WHERE m.login = sightline.caller_name() AND NOT m.disabled;
  RETURN me;
END
$$;

CREATE FUNCTION sightline.caller_is_dba() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN has_table_privilege(sightline.caller_name(), 'sightline.members', 'UPDATE');

-- The agency that the caller administers, or a refusal.
CREATE FUNCTION sightline.administered_agency(action text) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
  me sightline.live_members := sightline.caller();
BEGIN
  IF me.role IS DISTINCT FROM 'admin' THEN
    RAISE insufficient_privilege USING MESSAGE = format('Only an agency''s admin can %s.', action);
  END IF;
  RETURN me.agency_id;
END
$$;

CREATE FUNCTION sightline.my_agency_id() RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (sightline.caller()).agency_id;
END
$$;
COMMENT ON FUNCTION sightline.my_agency_id IS 'The id of the caller''s agency, or NULL.';

CREATE FUNCTION sightline.my_agency() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  me sightline.live_members := sightline.caller();
BEGIN
  RETURN (SELECT a.code FROM sightline.agencies a WHERE a.id = me.agency_id);
END
$$;
COMMENT ON FUNCTION sightline.my_agency IS 'The code of the caller''s agency, or NULL.';

CREATE FUNCTION sightline.my_role() RETURNS sightline.member_role
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (sightline.caller()).role;
END
$$;
COMMENT ON FUNCTION sightline.my_role IS 'The caller''s role in their agency, or NULL.';
