-- Internal: from the names that people type to ids, or to a refusal that names the mistake.

-- Letter case is ignored where that leaves no doubt.
CREATE OR REPLACE FUNCTION sightline.find_agency(agency text) RETURNS integer
LANGUAGE sql STABLE
RETURN coalesce(
  (SELECT a.id FROM sightline.agencies a WHERE a.code = agency),
  (SELECT min(a.id) FROM sightline.agencies a WHERE lower(a.code) = lower(agency) HAVING count(*) = 1));

CREATE OR REPLACE FUNCTION sightline.require_agency(agency text) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
  found_id integer := sightline.find_agency(agency);
BEGIN
  IF found_id IS NULL THEN
    RAISE undefined_object USING MESSAGE = format('There is no agency with the code %L.', agency);
  END IF;
  RETURN found_id;
END
$$;

CREATE OR REPLACE FUNCTION sightline.require_data_set(data_set regclass) RETURNS sightline.data_sets
LANGUAGE plpgsql STABLE AS $$
DECLARE
  found_set sightline.data_sets := sightline.record_of(data_set);
BEGIN
  IF (sightline.table_of(found_set.id) = data_set) IS NOT TRUE THEN
    RAISE undefined_object USING
      MESSAGE = format('%s is not a protected table.', coalesce(data_set::text, 'NULL')),
      HINT = 'For a view, name the table behind it. The DBA protects a table with sightline.protect.';
  END IF;
  RETURN found_set;
END
$$;

-- Sets to_member_id or to_agency_id; home_id is the recipient's agency in both cases.
CREATE OR REPLACE FUNCTION sightline.require_recipient(
  login text, agency text, OUT to_member_id integer, OUT to_agency_id integer, OUT home_id integer
)
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF num_nonnulls(login, agency) <> 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'Name either a login or an agency.';
  END IF;
  IF agency IS NOT NULL THEN
    to_agency_id := sightline.require_agency(agency);
    home_id := to_agency_id;
    RETURN;
  END IF;

  SELECT m.id, m.agency_id INTO to_member_id, home_id
  FROM sightline.live_members m WHERE m.login = require_recipient.login;
  IF NOT FOUND THEN
    RAISE undefined_object USING MESSAGE = format('No agency has a login named %L.', login);
  END IF;
END
$$;
