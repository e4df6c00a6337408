-- Who is calling. Functions without SECURITY DEFINER in this kit are either the DBA's or internal;
-- the internal ones run under the owner and search_path of the definer function that calls them.

CREATE OR REPLACE VIEW sightline.live_members AS
SELECT m.* FROM sightline.members m
WHERE m.login_oid::oid = to_regrole(quote_ident(m.login))::oid;
COMMENT ON VIEW sightline.live_members IS 'Members whose login has been neither dropped nor renamed.';

-- Inside a definer function current_user is the function's owner, and session_user ignores
-- SET ROLE. The "role" setting is untouched by definer functions, and PostgreSQL lets a session
-- set it only to a role that it holds, so a DBA can check a login's view with SET ROLE.
CREATE OR REPLACE FUNCTION sightline.caller_name() RETURNS name
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(nullif(current_setting('role'), 'none')::name, session_user);

-- All fields are NULL for a caller who is not a member, such as the public login. A disabled member
-- counts as none, so that sessions which are already open lose their rows at once.
CREATE OR REPLACE FUNCTION sightline.caller() RETURNS sightline.live_members
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  me sightline.live_members;
BEGIN
  -- Not through the view, so that migrate can replace that while long downloads are running.
  SELECT * INTO me FROM sightline.members m
  WHERE m.login = sightline.caller_name() AND m.login_oid = to_regrole(quote_ident(m.login)) AND NOT m.disabled;
  RETURN me;
END
$$;

CREATE OR REPLACE FUNCTION sightline.kit_owner() RETURNS regrole
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT c.relowner FROM pg_class c WHERE c.oid = 'sightline.members'::regclass);

-- Ownership and not a privilege, which pg_write_all_data or a careless GRANT would hand to others.
CREATE OR REPLACE FUNCTION sightline.caller_is_dba() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN pg_has_role(sightline.caller_name(), sightline.kit_owner(), 'USAGE');

-- Whether the caller could switch the table's protection off anyway.
CREATE OR REPLACE FUNCTION sightline.caller_controls(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN sightline.caller_is_dba()
    OR (SELECT r.rolbypassrls FROM pg_roles r WHERE r.rolname = sightline.caller_name())
    OR (SELECT pg_has_role(sightline.caller_name(), c.relowner, 'USAGE') FROM pg_class c WHERE c.oid = relation);
END
$$;

-- Anyone can set these, so each is honoured only for the DBA or where it can do no harm.
CREATE OR REPLACE FUNCTION sightline.is_on(setting text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(current_setting('sightline.' || setting, true) = 'on', false);

-- Holds until the transaction ends.
CREATE OR REPLACE FUNCTION sightline.switch(setting text, state boolean) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('sightline.' || setting, CASE WHEN state THEN 'on' ELSE 'off' END, true);
END
$$;

-- The agency that the caller administers, or a refusal.
CREATE OR REPLACE FUNCTION sightline.administered_agency(action text) RETURNS integer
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

-- The same for a change. The lock keeps the caller an admin until the commit, and fails in a
-- transaction whose snapshot is older than their demotion.
CREATE OR REPLACE FUNCTION sightline.act_as_admin(action text) RETURNS integer
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM sightline.administered_agency(action);
  PERFORM FROM sightline.members m WHERE m.login = sightline.caller_name() FOR SHARE;
  RETURN sightline.administered_agency(action);
END
$$;

CREATE OR REPLACE FUNCTION sightline.my_agency_id() RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (sightline.caller()).agency_id;
END
$$;
COMMENT ON FUNCTION sightline.my_agency_id IS 'The id of the caller''s agency, or NULL.';

CREATE OR REPLACE FUNCTION sightline.my_agency() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  me sightline.live_members := sightline.caller();
BEGIN
  RETURN (SELECT a.code FROM sightline.agencies a WHERE a.id = me.agency_id);
END
$$;
COMMENT ON FUNCTION sightline.my_agency IS 'The code of the caller''s agency, or NULL.';

CREATE OR REPLACE FUNCTION sightline.my_role() RETURNS sightline.member_role
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (sightline.caller()).role;
END
$$;
COMMENT ON FUNCTION sightline.my_role IS 'The caller''s role in their agency, or NULL.';
