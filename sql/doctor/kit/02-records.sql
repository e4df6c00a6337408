SELECT 'warning',
  format('%s has rows whose owner is no agency, so nobody sees them: %s%s.', c.data_set,
    array_to_string((array_agg(format('%s of %L', c.records, c.owner) ORDER BY c.records DESC))[:10], ', '),
    CASE WHEN count(*) > 10 THEN ', and more' END),
  '-- Correct the owner, or create the agency with "sightline agency add".', false
FROM sightline.count_records() c WHERE c.agency_id IS NULL AND c.records > 0
GROUP BY c.data_set
UNION ALL
SELECT 'warning', format('%s is gone, and its shares wait for it: %s.', t.name, string_agg(share, '; ')),
  format('-- Restore the table and run "sightline doctor --fix", or run "sightline unprotect %s".', t.name), false
FROM sightline.missing_tables() t, sightline.describe_shares(t.id) share
GROUP BY t.id, t.name
