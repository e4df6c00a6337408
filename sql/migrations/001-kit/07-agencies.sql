-- For the DBA. These run with the caller's own rights.

CREATE FUNCTION sightline.create_agency(code text, name text, id integer DEFAULT NULL) RETURNS integer
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  id_sequence regclass := pg_get_serial_sequence('sightline.agencies', 'id');
  new_id integer := coalesce(id, nextval(id_sequence));
BEGIN
  INSERT INTO sightline.agencies VALUES (new_id, code, name);
  -- Keeps generated ids clear of chosen ones. An id is never used twice, as records may still bear it.
  PERFORM setval(id_sequence, greatest(new_id, pg_sequence_last_value(id_sequence), 1));
  RETURN new_id;
EXCEPTION WHEN unique_violation THEN
  RAISE duplicate_object USING
    MESSAGE = format('An agency with the code %L or the id %s exists already.', code, new_id);
END
$$;
COMMENT ON FUNCTION sightline.create_agency IS
  'Creates an agency and returns its id. Pass the id if existing tables already use one for it.';

-- Internal: leaves a login with exactly one of the three member group roles.
CREATE FUNCTION sightline.assign_group_role(login regrole, role sightline.member_role) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  wanted regrole := 'sightline_' || role;
  held regrole;
BEGIN
  FOR held IN
    SELECT DISTINCT g.roleid FROM pg_auth_members g
    WHERE g.member = login AND g.roleid <> wanted
      AND g.roleid::regrole = ANY ('{sightline_viewer,sightline_editor,sightline_admin}'::regrole[])
  LOOP
    EXECUTE format('REVOKE %s FROM %s', held, login);
  END LOOP;
  IF NOT pg_has_role(login, wanted, 'USAGE') THEN
    EXECUTE format('GRANT %s TO %s', wanted, login);
  END IF;
END
$$;

CREATE FUNCTION sightline.enrol(login text, agency text, role sightline.member_role DEFAULT 'viewer')
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  home_id integer := sightline.require_agency(agency);
  account pg_roles;
  member sightline.live_members;
BEGIN
  SELECT * INTO account FROM pg_roles r WHERE r.rolname = login;
  IF NOT FOUND THEN
    RAISE undefined_object USING MESSAGE = format('There is no login named %L.', login);
  ELSIF role IS NULL THEN
    RAISE invalid_parameter_value USING MESSAGE = 'The role must be viewer, editor or admin.';
  ELSIF account.rolsuper OR account.rolbypassrls THEN
    RAISE invalid_parameter_value USING MESSAGE = format('%I bypasses row level security.', login);
  ELSIF NOT (account.rolcanlogin AND account.rolinherit) THEN
    RAISE invalid_parameter_value USING MESSAGE = format('%I needs the LOGIN and INHERIT attributes.', login);
  ELSIF pg_has_role(account.oid, 'sightline_public', 'MEMBER') THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('%I is a public login: as a member it would show private records to everyone.', login);
  END IF;

  SELECT * INTO member FROM sightline.live_members m WHERE m.login = account.rolname;
  IF FOUND AND (member.agency_id <> home_id OR enrol.role <> 'admin') THEN
    PERFORM sightline.begin_user_change('enrol a login', member.agency_id);
    SELECT * INTO member FROM sightline.live_members m WHERE m.id = member.id;
    PERFORM sightline.require_other_admin(member);
  END IF;

  -- Shares were given to one person at one agency. A namesake, or the same login at another
  -- agency, starts without them.
  DELETE FROM sightline.members m
  WHERE m.login = account.rolname AND (m.login_oid <> account.oid OR m.agency_id <> home_id);

  INSERT INTO sightline.members (login_oid, login, agency_id, role)
  VALUES (account.oid, account.rolname, home_id, enrol.role)
  ON CONFLICT ON CONSTRAINT members_login_key DO UPDATE SET role = excluded.role;
  PERFORM sightline.assign_group_role(account.oid, role);
END
$$;
COMMENT ON FUNCTION sightline.enrol IS 'Makes an existing login a member of an agency, or changes its role.';
