-- Group roles carry table privileges and choose map styles. They never decide which rows a login
-- gets: roles are cluster-wide, so that is left to this database's sightline.members.
--
-- Another database may have made them already, or be making them now. The loser of that race
-- waits for the winner's commit and then gets a unique violation, which means "done".
DO $$
DECLARE
  group_role text;
  heir text;
BEGIN
  FOREACH group_role IN ARRAY
    ARRAY['sightline_public', 'sightline_viewer', 'sightline_editor', 'sightline_admin']
  LOOP
    CONTINUE WHEN to_regrole(group_role) IS NOT NULL;
    BEGIN
      EXECUTE format('CREATE ROLE %I NOLOGIN INHERIT', group_role);
    EXCEPTION WHEN duplicate_object OR unique_violation THEN
      NULL;
    END;
  END LOOP;

  FOR group_role, heir IN
    VALUES ('sightline_viewer', 'sightline_editor'), ('sightline_editor', 'sightline_admin')
  LOOP
    -- From PostgreSQL 16 even a redundant GRANT needs ADMIN OPTION, which only the creator has.
    CONTINUE WHEN pg_has_role(heir, group_role, 'USAGE');
    BEGIN
      EXECUTE format('GRANT %I TO %I', group_role, heir);
    EXCEPTION WHEN unique_violation THEN
      NULL;
    END;
  END LOOP;
END
$$;
