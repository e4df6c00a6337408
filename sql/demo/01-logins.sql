-- The three agencies and their logins. Logins are cluster-wide, so another database may have them.
SELECT sightline.create_agency('alameda', 'City of Alameda');
SELECT sightline.create_agency('alameda_county', 'Alameda County');
SELECT sightline.create_agency('oakland', 'City of Oakland');

DO $$
DECLARE
  login text;
BEGIN
  FOREACH login IN ARRAY
    ARRAY['alameda1', 'alamedacnty1', 'oakland1', 'oakland_editor', 'oakland_viewer', 'demo_public']
  LOOP
    CONTINUE WHEN to_regrole(login) IS NOT NULL;
    BEGIN
      EXECUTE format('CREATE ROLE %I LOGIN PASSWORD %L', login, 'demo');
    EXCEPTION WHEN duplicate_object OR unique_violation THEN
      NULL; -- A concurrent load into another database got there first.
    END;
  END LOOP;

  IF NOT pg_has_role('demo_public', 'sightline_public', 'USAGE') THEN
    GRANT sightline_public TO demo_public;
  END IF;
END
$$;

SELECT sightline.enrol('alameda1', 'alameda', 'admin');
SELECT sightline.enrol('alamedacnty1', 'alameda_county', 'admin');
SELECT sightline.enrol('oakland1', 'oakland', 'admin');
SELECT sightline.enrol('oakland_editor', 'oakland', 'editor');
SELECT sightline.enrol('oakland_viewer', 'oakland', 'viewer');
