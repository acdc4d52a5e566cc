# Part of the catalogue of causes. hosts.yaml says what each field means.
version: 1
causes:
  # Found among services
  service_failing:
    traits: [of_replica]
    basis: measured
    advice:
      ['Read the logs of {name} from the onset, and see what changed in its data or its settings']
  service_slow:
    traits: [of_replica]
    basis: measured
    advice: ['Profile {name}, and see what it waits for that no series counts']
  service_changed:
    basis: inferred
    advice: ['See what changed in {name} at the onset']
  new_version:
    traits: [of_release]
    basis: measured
    advice: ['Go back to the version of {name} that ran before, and see whether that ends it']
  target_down:
    traits: [at_limit]
    basis: measured
    advice: ['Find out what ended or blocks that target of {name}, and start it again']
  fewer_replicas:
    traits: [at_limit]
    basis: measured
    advice: ['Find out what took replicas of {name} away, and bring them back']
  server_unreachable:
    traits: [at_limit]
    basis: measured
    advice: ['Check that the server behind {name} runs, and takes connections']
  service_at_limit: { traits: [at_limit], basis: measured }
  service_blocked: { basis: measured }
  service_collects_garbage:
    traits: [of_replica]
    basis: measured
    advice: ['See what fills the heap of {name}, or give it a larger one']
  pool_exhausted:
    traits: [of_replica, at_limit]
    basis: measured
    advice:
      ['See what holds the pooled connections of {name} for so long, or give it a larger pool']
  traffic_mix:
    basis: measured
    advice: ['Find out who sends more of those requests. The others are served as well as before']
  caller_load:
    traits: [of_caller]
    basis: measured
    advice: ['Slow or stop {name}. The service that it calls only does what it is asked']
  traffic_surge:
    basis: measured
    advice: ['Find out who sends the traffic, and limit it or add replicas']
  traffic_fell:
    basis: measured
    advice: ['Find out why fewer requests reach {name}, or why it sends fewer']
  calls_delayed:
    basis: measured
    advice: ['Check the network to {name}, any proxy before it, and its queue of connections']
  calls_lost:
    basis: measured
    advice: ['Check the network to {name}, any proxy before it, and that all its replicas listen']
  resolver_failing:
    basis: measured
    advice: ["Check the resolver in the caller's resolv.conf, and the network to it"]
  queue_producers:
    basis: measured
    advice: ['Find out why more is being queued, and slow that or add consumers']
  queue_consumers:
    basis: measured
    advice: ['Find out what holds the consumers up, and start them again if they have ended']
  probe_dns:
    basis: stated
    advice: ["Look the name up from the prober's host, and check its record and the resolver"]
  probe_connect:
    basis: stated
    advice: ['Check that something listens there, and the firewalls on the way']
  probe_no_answer:
    basis: stated
    advice: ['The server is stopped, hung or overloaded. See what it waits for']
  probe_certificate:
    basis: stated
    advice: ['See the certificate that it serves, with openssl s_client, and renew or correct it']
  probe_status:
    basis: stated
    advice: ["Request it by hand, and read the server's log"]
