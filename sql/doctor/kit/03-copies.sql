SELECT f.severity, f.problem, '-- ' || f.fix, false
FROM sightline.site_tables t, sightline.copy_finding(t.relation) f
WHERE NOT t.has_row_security
ORDER BY t.relation::text
