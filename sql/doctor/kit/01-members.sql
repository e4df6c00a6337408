-- The OID alone is no proof: after a restore into another cluster it can be someone else's.
SELECT 'warning', format('The member %I has no login any more. It seems to have been renamed to %I, which its admins cannot manage.', m.login, r.rolname),
  format('UPDATE sightline.members SET login = %L WHERE login = %L;', r.rolname, m.login), false
FROM sightline.members m JOIN pg_roles r ON r.oid = m.login_oid AND r.rolname <> m.login
WHERE pg_has_role(r.oid, 'sightline_viewer', 'MEMBER') OR m.disabled
UNION ALL
SELECT 'warning', format('%I is %s here, but still holds the role %s.', m.login,
    CASE WHEN m.disabled THEN 'disabled' WHEN m.role = 'editor' THEN 'an editor' ELSE 'a ' || m.role END, g.roleid::regrole),
  format('REVOKE %s FROM %I%s;', g.roleid::regrole, m.login,
    CASE WHEN current_setting('server_version_num')::integer >= 160000 THEN ' GRANTED BY ' || g.grantor::regrole END)
    -- The right role may have come only through the wrong one.
    || CASE WHEN m.disabled THEN '' ELSE format(' GRANT sightline_%s TO %I;', m.role, m.login) END,
  sightline.can_grant(g.roleid) AND (current_setting('server_version_num')::integer < 160000 OR pg_has_role(g.grantor, 'USAGE'))
FROM sightline.live_members m
JOIN pg_auth_members g ON g.member = m.login_oid
JOIN unnest(enum_range(NULL::sightline.member_role)) AS held (role) ON g.roleid = ('sightline_' || held.role)::regrole
WHERE (held.role > m.role OR (m.disabled AND m.locked_out_at IS NOT NULL)) AND sightline.other_databases(m.login_oid) IS NULL
UNION ALL
SELECT 'warning', format('%I is a member, but lacks the role sightline_%s.', m.login, m.role),
  format('GRANT sightline_%s TO %I;', m.role, m.login), false
FROM sightline.live_members m JOIN pg_roles r ON r.oid = m.login_oid
WHERE NOT m.disabled AND r.rolcanlogin AND NOT pg_has_role(m.login_oid, 'sightline_' || m.role, 'USAGE')
UNION ALL
SELECT 'leak', format('%I is a member and a public login, so the public may see its agency''s records.', m.login),
  format('REVOKE sightline_public FROM %I;', m.login), false
FROM sightline.live_members m JOIN pg_auth_members g ON g.member = m.login_oid AND g.roleid = 'sightline_public'::regrole
UNION ALL
SELECT 'warning', format('%s owns the kit but may not grant its roles, so no user can be added.', r.oid::regrole),
  format('GRANT sightline_viewer, sightline_editor, sightline_admin TO %s WITH ADMIN OPTION; -- needs a superuser', r.oid::regrole), false
FROM pg_roles r
WHERE r.oid = sightline.kit_owner() AND NOT (r.rolcreaterole AND current_setting('server_version_num')::integer < 160000)
  AND NOT (SELECT bool_and(pg_has_role(r.oid, 'sightline_' || role, 'MEMBER WITH ADMIN OPTION'))
           FROM unnest(enum_range(NULL::sightline.member_role)) role)
