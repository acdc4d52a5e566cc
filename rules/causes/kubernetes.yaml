# Part of the catalogue of causes. hosts.yaml says what each field means.
version: 1
causes:
  # Found in Kubernetes: a pod that does not start
  pods_refused: { basis: stated }
  unschedulable: { basis: stated }
  image_pull_failed: { basis: stated }
  missing_config: { basis: stated }
  volume_not_mounted: { basis: stated }
  container_cannot_start: { basis: stated }
  sandbox_failed:
    basis: measured
    fixes: [cordon_node]
    advice: [Look at the node's network plugin and container runtime]

  # A pod that fails
  container_crashing: { traits: [restarts], basis: stated }
  init_container_failed: { basis: stated }
  probe_failing: { basis: stated }
  bad_rollout: { basis: inferred }
  volume_full: { basis: stated }
  job_failed:
    basis: stated
    advice: ['Its pods are gone. With restartPolicy Never they are kept, and so are their logs']
  pod_evicted:
    basis: stated
    advice: ['Make it write less, or raise the limit that it went over']

  # A pod that lacks memory or CPU
  container_memory_leak:
    traits: [oom]
    basis: measured
    advice:
      - That is how a leak looks, and a higher limit would only put the next kill off. Compare two heap profiles
  memory_limit_too_low: { traits: [oom], basis: stated }
  memory_limit_reached:
    traits: [oom]
    basis: stated
    advice:
      - It went from there to the limit between two samples, so look for one large request or batch
  container_throttled: { basis: stated }
  noisy_neighbour: { basis: measured }

  # A node
  node_not_ready:
    basis: measured
    fixes: [cordon_node]
    advice: ['See whether the machine is up, and read the log of its kubelet and container runtime']
  node_out_of_memory:
    basis: inferred
    advice: ['No one pod stands out. Set requests to what the pods use, so that fewer share a node']
  node_pressure:
    basis: inferred
    advice: ['See what runs on the node outside its pods, and what its images and logs hold']
