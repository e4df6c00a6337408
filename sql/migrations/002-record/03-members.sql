ALTER TABLE sightline.members
  ADD disabled_by_dba boolean NOT NULL DEFAULT false,
  ADD locked_out_at timestamptz;
COMMENT ON COLUMN sightline.members.disabled_by_dba IS 'The agency''s admins cannot lift this lock.';
COMMENT ON COLUMN sightline.members.locked_out_at IS 'When the login''s sessions were last ended.';

-- The audit tells who set each lock. Whoever was never a member is the DBA.
UPDATE sightline.members m SET disabled_by_dba = coalesce((
  SELECT NOT EXISTS (SELECT FROM sightline.audit added WHERE added.action = 'add_user' AND added.subject = e.login)
  FROM sightline.audit e
  WHERE e.action = 'change_user' AND e.subject = m.login AND e.after @> '{"disabled": true}'
    AND e.before @> '{"disabled": false}'
  ORDER BY e.id DESC LIMIT 1), true)
WHERE m.disabled;

CREATE TABLE sightline.login_group (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  name name
);
INSERT INTO sightline.login_group DEFAULT VALUES;
COMMENT ON TABLE sightline.login_group IS 'The role that holds this database''s members, for other databases to see.';
