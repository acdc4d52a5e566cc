// A stand-in for the Kubernetes API server: one node, merge patches, and policy/v1 evictions.
import { serve } from './scratch.ts';

function mergePatch(target, patch) {
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) Reflect.deleteProperty(target, key);
    else if (typeof value === 'object') mergePatch((target[key] ??= {}), value);
    else target[key] = value;
  }
}

export async function standInKubernetes(nodeName) {
  const token = 'service-account-token';
  const node = { metadata: { name: nodeName, resourceVersion: '1' }, spec: {} };
  const evicted = [];
  const pods = [
    ['trainer', 'Job'],
    ['guarded', 'ReplicaSet'],
    ['agent', 'DaemonSet'],
    ['lone'],
    ['dns', 'ReplicaSet', 'kube-system'],
    ['elsewhere', 'Job', 'jobs', 'another-node'],
  ].map(([name, kind, namespace = 'jobs', on = nodeName]) => ({
    metadata: { name, namespace, uid: `uid-${name}`, ownerReferences: kind && [{ kind }] },
    spec: { nodeName: on },
  }));
  const status = (code, message) => [code, { kind: 'Status', code, message }];

  function answer({ method, headers }, { pathname, searchParams }, body) {
    if (headers.authorization !== `Bearer ${token}`) return status(401, 'Unauthorized');
    if (pathname === `/api/v1/nodes/${nodeName}`) {
      if (method === 'GET') return [200, node];
      if (headers['content-type'] !== 'application/merge-patch+json')
        return status(415, 'unknown patch format');
      if (body.metadata.resourceVersion !== node.metadata.resourceVersion)
        return status(409, 'the object has been modified');
      mergePatch(node, body);
      node.metadata.resourceVersion += '1';
      return [200, node];
    }
    if (pathname === '/api/v1/pods')
      return [
        200,
        {
          items: pods.filter(
            ({ spec }) => searchParams.get('fieldSelector') === `spec.nodeName=${spec.nodeName}`,
          ),
        },
      ];
    const pod = pods.find(
      ({ metadata: { namespace, name } }) =>
        pathname === `/api/v1/namespaces/${namespace}/pods/${name}/eviction`,
    )?.metadata;
    if (!pod || method !== 'POST') return status(404, 'not found');
    if (
      body.apiVersion !== 'policy/v1' ||
      body.kind !== 'Eviction' ||
      body.metadata.name !== pod.name
    )
      return status(400, 'not an eviction of this pod');
    if (body.deleteOptions?.preconditions.uid !== pod.uid)
      return status(409, 'precondition failed');
    if (pod.name === 'guarded')
      return status(429, "Cannot evict pod as it would violate the pod's disruption budget.");
    evicted.push(pod.name);
    return status(201);
  }

  const url = await serve(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    const [code, body] = answer(
      request,
      new URL(request.url, 'http://cluster'),
      text && JSON.parse(text),
    );
    response.writeHead(code).end(JSON.stringify(body));
  });
  return { url, token, node, evicted };
}
