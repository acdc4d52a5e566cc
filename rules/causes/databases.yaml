# Part of the catalogue of causes. hosts.yaml says what each field means.
# Advice may also name a field of the condition, such as {slot} or {session}.
version: 1
causes:
  # What a database keeps on disk
  wal_kept_by_slot:
    traits: [in_session]
    basis: stated
    advice:
      - "Get its consumer going again. If that is gone for good, drop the slot, which cannot be undone: select pg_drop_replication_slot('{name}'); checkpoint;"
      - Never delete files from pg_wal. max_slot_wal_keep_size bounds what the next slot keeps
  wal_not_archived:
    traits: [in_session]
    basis: stated
    advice:
      - Mend archive_command or its destination. The server's log has what the command printed
      - Never delete files from pg_wal. The server removes each once it is archived
  binary_logs_kept:
    traits: [in_session]
    basis: stated
    advice:
      - Remove those that no replica or backup needs with PURGE BINARY LOGS, and not by hand
      - binlog_expire_logs_seconds bounds how long they are kept
  temporary_files:
    traits: [in_session]
    basis: stated
    advice:
      - See its plan with EXPLAIN. The files go when the statement ends
  cleanup_blocked:
    traits: [in_session]
    basis: stated
    advice:
      - '[Have the client of session {session} commit or end. A timeout on idle transactions bounds the next one]'
      - "[Get the replica of the slot {slot} going again, or drop the slot: select pg_drop_replication_slot('{slot}');]"
      - '[Commit or roll back transaction {prepared}. pg_prepared_xacts has its name]'
      - '[Then vacuum {table}]'

  # What a database does not do for its clients
  replica_behind:
    traits: [in_session]
    basis: seen
    advice: [Read from the primary until the replica has caught up. Its log says what held it back]
  replay_paused:
    traits: [in_session]
    basis: stated
    advice: ['If it was not paused on purpose, let it go on: select pg_wal_replay_resume();']
  logins_refused:
    traits: [in_session]
    basis: inferred
    advice:
      - '[Give the user {expired_user} a new password, or a later VALID UNTIL]'
      - See whether a password was changed on the server and not in its clients
  maxmemory_reached:
    traits: [in_session]
    basis: stated
    advice:
      - Raise maxmemory if the host has room, or remove keys that are not needed
      - If it is only a cache, let it evict with maxmemory-policy allkeys-lru
  save_failed:
    traits: [in_session]
    basis: stated
    advice:
      - See that the server can write[ to {path}], and has the memory to fork. Its log says what failed
