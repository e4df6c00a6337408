SELECT 'warning', format('The sequence %s is behind the keys of %s, so new records will be refused as duplicates.', s.sequence, s.relation),
  format('SELECT sightline.restore_numbering(%L, %L);', s.relation, s.key_column), true
FROM sightline.lagging_sequences() s
