# Figures of a service's own state, which may say why it is slow or failing. docs/guides/services.md says what each field means.
version: 1
vitals:
  # cAdvisor and kube-state-metrics
  container_cpu:
    title: CPU use
    unit: cores
    query: sum by (namespace, pod) (rate(container_cpu_usage_seconds_total{container!~"|POD"}[$window]))
    least: 0.1
  container_throttling:
    title: share of CPU periods that are throttled
    unit: ratio
    query: >
      sum by (namespace, pod) (rate(container_cpu_cfs_throttled_periods_total{container!~"|POD"}[$window]))
      / sum by (namespace, pod) (rate(container_cpu_cfs_periods_total{container!~"|POD"}[$window]))
    least: 0.2
  container_memory:
    title: memory use
    unit: bytes
    query: sum by (namespace, pod) (container_memory_working_set_bytes{container!~"|POD"})
    least: 100000000
  container_restarts:
    title: number of restarts
    unit: count
    query: sum by (namespace, pod) (kube_pod_container_status_restarts_total)
    least: 1
  available_replicas:
    title: number of available replicas
    unit: count
    query: sum by (namespace, deployment) (kube_deployment_status_replicas_available)
    least: 1
    falls: true
    cause: fewer_replicas

  # Any client library
  process_cpu:
    title: CPU use
    unit: cores
    query: sum by (job, instance) (rate(process_cpu_seconds_total[$window]))
    least: 0.25
  process_memory:
    title: memory use
    unit: bytes
    query: sum by (job, instance) (process_resident_memory_bytes)
    least: 100000000
  process_descriptors:
    title: share of its limit of open files
    unit: ratio
    query: sum by (job, instance) (process_open_fds) / sum by (job, instance) (process_max_fds)
    least: 0.1
    limit: 0.9
    cause: service_at_limit
    advice: [Find what opens files or sockets and does not close them, or raise the limit]

  # Runtimes
  jvm_collection:
    title: time in garbage collection
    unit: ratio
    query: >
      sum by (job, instance) (rate(jvm_gc_pause_seconds_sum[$window]))
      or sum by (job, instance) (rate(jvm_gc_collection_seconds_sum[$window]))
      or sum by (job, instance) (rate(jvm_gc_duration_seconds_sum[$window]))
    least: 0.1
    cause: service_collects_garbage
  jvm_deadlocks:
    title: number of deadlocked threads
    unit: count
    query: sum by (job, instance) (jvm_threads_deadlocked)
    least: 1
    limit: 1
    cause: service_blocked
    advice: [Take a thread dump with jstack, which names the threads and their locks]
  jvm_blocked_threads:
    title: number of blocked threads
    unit: count
    query: >
      sum by (job, instance) (jvm_threads_states_threads{state="blocked"})
      or sum by (job, instance) (jvm_threads_state{state="BLOCKED"})
    least: 5
    cause: service_blocked
    advice: [Take a thread dump with jstack, which names the threads and their locks]
  go_collection:
    title: time paused for garbage collection
    unit: ratio
    query: sum by (job, instance) (rate(go_gc_duration_seconds_sum[$window]))
    least: 0.05
    cause: service_collects_garbage
  goroutines:
    title: number of goroutines
    unit: count
    query: sum by (job, instance) (go_goroutines)
    least: 200
    is_effect: true
  node_event_loop:
    title: event loop's delay
    unit: seconds
    query: max by (job, instance) (nodejs_eventloop_lag_p99_seconds)
    least: 0.1

  # Pools of connections. A slow database fills a pool too, so these never outweigh it.
  pool_waiters:
    title: number of requests that wait for a pooled connection
    unit: count
    query: >
      sum by (job, instance) (hikaricp_connections_pending)
      or sum by (job, instance) (db_client_connection_pending_requests)
      or sum by (job, instance) (db_client_connections_pending_requests)
      or sum by (job, instance) (pgbouncer_pools_client_waiting_connections)
    least: 1
    limit: 1
    cause: pool_exhausted
  pool_waiting:
    title: time spent waiting for a pooled connection
    unit: ratio
    query: sum by (job, instance) (rate(go_sql_wait_duration_seconds_total[$window]))
    least: 0.2
    cause: pool_exhausted

  # postgres_exporter
  postgresql_up:
    title: exporter's check that it answers
    unit: count
    query: min by (job, instance) (pg_up)
    system: postgresql
    least: 1
    falls: true
    limit: 0
    cause: server_unreachable
  postgresql_connections:
    title: share of max_connections in use
    unit: ratio
    query: sum by (job, instance) (pg_stat_activity_count) / max by (job, instance) (pg_settings_max_connections)
    system: postgresql
    least: 0.1
    limit: 0.85
    cause: service_at_limit
    advice:
      [
        'See who holds them: select usename, client_addr, state, count(*) from pg_stat_activity group by 1, 2, 3',
      ]
  postgresql_exclusive_locks:
    title: number of exclusive locks on tables
    unit: count
    query: sum by (job, instance) (pg_locks_count{mode=~"accessexclusivelock|exclusivelock"})
    system: postgresql
    least: 1
    cause: service_blocked
    advice:
      &blockers [
        'See who blocks whom: select pid, pg_blocking_pids(pid), query from pg_stat_activity',
      ]
  postgresql_open_transaction:
    title: oldest idle transaction's age
    unit: seconds
    query: max by (job, instance) (pg_stat_activity_max_tx_duration{state="idle in transaction"})
    system: postgresql
    least: 5
    cause: service_blocked
    advice: *blockers
  postgresql_active:
    title: number of running statements
    unit: count
    query: sum by (job, instance) (pg_stat_activity_count{state="active"})
    system: postgresql
    least: 3
    is_effect: true
  postgresql_deadlocks:
    title: rate of deadlocks
    unit: per_second
    query: sum by (job, instance) (rate(pg_stat_database_deadlocks[$window]))
    system: postgresql
    least: 0.05
    cause: service_blocked
  postgresql_lag:
    title: replication lag
    unit: seconds
    query: max by (job, instance) (pg_replication_lag_seconds or pg_replication_lag)
    system: postgresql
    least: 10

  # mysqld_exporter
  mysql_up:
    title: exporter's check that it answers
    unit: count
    query: min by (job, instance) (mysql_up)
    system: mysql
    least: 1
    falls: true
    limit: 0
    cause: server_unreachable
  mysql_connections:
    title: share of max_connections in use
    unit: ratio
    query: max by (job, instance) (mysql_global_status_threads_connected) / max by (job, instance) (mysql_global_variables_max_connections)
    system: mysql
    least: 0.1
    limit: 0.9
    cause: service_at_limit
    advice: ['See who holds them: show processlist']
  mysql_lock_waits:
    title: number of statements that wait for a row lock
    unit: count
    query: max by (job, instance) (mysql_global_status_innodb_row_lock_current_waits)
    system: mysql
    least: 1
    cause: service_blocked
    advice: ['See who blocks whom: select * from sys.innodb_lock_waits']
  mysql_running:
    title: number of running threads
    unit: count
    query: max by (job, instance) (mysql_global_status_threads_running)
    system: mysql
    least: 5
    is_effect: true
  mysql_slow_queries:
    title: rate of slow queries
    unit: per_second
    query: sum by (job, instance) (rate(mysql_global_status_slow_queries[$window]))
    system: mysql
    least: 0.1

  # redis_exporter
  redis_up:
    title: exporter's check that it answers
    unit: count
    query: min by (job, instance) (redis_up)
    system: redis
    least: 1
    falls: true
    limit: 0
    cause: server_unreachable
  redis_memory:
    title: share of maxmemory in use
    unit: ratio
    query: max by (job, instance) (redis_memory_used_bytes) / (max by (job, instance) (redis_memory_max_bytes) > 0)
    system: redis
    least: 0.02
    limit: 0.97
    cause: service_at_limit
    advice: ['Raise maxmemory, free some keys, or choose a maxmemory-policy that evicts']
  redis_connections:
    title: share of maxclients in use
    unit: ratio
    query: max by (job, instance) (redis_connected_clients) / max by (job, instance) (redis_config_maxclients)
    system: redis
    least: 0.1
    limit: 0.95
    cause: service_at_limit
    advice: ['See who holds them: CLIENT LIST']
  redis_command_time:
    title: time in the command
    unit: ratio
    query: sum by (job, instance, cmd) (rate(redis_commands_duration_seconds_total[$window]))
    system: redis
    least: 0.2
    advice: ['See who sends it: SLOWLOG GET']
  redis_evictions:
    title: rate of evictions
    unit: per_second
    query: sum by (job, instance) (rate(redis_evicted_keys_total[$window]))
    system: redis
    least: 10

  # kafka_exporter
  kafka_brokers:
    title: number of brokers
    unit: count
    query: max by (job, instance) (kafka_brokers)
    system: kafka
    least: 1
    falls: true
    cause: fewer_replicas
  kafka_under_replicated:
    title: number of under-replicated partitions
    unit: count
    query: sum by (job, instance) (kafka_topic_partition_under_replicated_partition)
    system: kafka
    least: 1
  kafka_members:
    title: number of consumers
    unit: count
    query: max by (job, instance, consumergroup) (kafka_consumergroup_members)
    system: kafka
    least: 1
    falls: true
    is_effect: true

  # RabbitMQ's own plugin
  rabbitmq_alarm:
    title: number of alarms that block publishers
    unit: count
    query: >
      max by (job, instance) (rabbitmq_alarms_memory_used_watermark)
      + max by (job, instance) (rabbitmq_alarms_free_disk_space_watermark)
    system: rabbitmq
    least: 1
    limit: 1
    cause: service_at_limit
    advice: ['See which alarm it is: rabbitmq-diagnostics alarms']
  rabbitmq_consumers:
    title: number of consumers
    unit: count
    query: sum by (job, instance, queue) (rabbitmq_queue_consumers)
    system: rabbitmq
    least: 1
    falls: true
    is_effect: true

  # HAProxy's own endpoint. These are about the backend.
  haproxy_servers:
    title: number of servers that HAProxy finds healthy
    unit: count
    query: max by (job, instance, proxy) (haproxy_backend_active_servers)
    emitter: haproxy
    least: 1
    falls: true
    cause: fewer_replicas
  haproxy_queue:
    title: number of requests that wait in HAProxy
    unit: count
    query: sum by (job, instance, proxy) (haproxy_backend_current_queue)
    emitter: haproxy
    least: 3
    is_effect: true
