import { ApiError, ROUTES, type Route } from './api.ts';
import { publishable } from './common.ts';

const json = (schema: unknown) => ({ 'application/json': { schema } });

function operation(operationId: string, route: Route) {
  const refusals = {
    400: 'The request is malformed.',
    401: 'A credential is missing or wrong.',
    403: 'Not allowed.',
    ...route.refusals,
  };
  const inPath = [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const inQuery = Object.entries(route.query?.properties ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    schema,
  }));
  const security = {
    webhook: [{}, { token: [] }, { basic: [] }, { grafanaSignature: [] }],
    anyone: [{}],
    local_or_approver: [{}, { token: [] }],
    viewer: [{}, { token: [] }],
    approver: [{ token: [] }],
  };
  return {
    operationId,
    summary: route.summary,
    security: security[route.access],
    parameters: [...inPath, ...inQuery],
    requestBody: route.body && { required: true, content: json(route.body) },
    responses: {
      200: { description: 'Done.', content: json(route.response) },
      ...Object.fromEntries(
        Object.entries(refusals).map(([status, description]) => [
          status,
          { description, content: json(ApiError) },
        ]),
      ),
    },
  };
}

export function openApiDocument(version: string): unknown {
  const paths: Record<string, Record<string, unknown>> = {};
  for (const [name, route] of Object.entries(ROUTES))
    (paths[route.path] ??= {})[route.method] = operation(name, route);
  return publishable({
    openapi: '3.1.0',
    info: {
      title: 'Inquest responder',
      version,
      license: { name: 'Apache-2.0', identifier: 'Apache-2.0' },
    },
    paths,
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        basic: { type: 'http', scheme: 'basic' },
        grafanaSignature: { type: 'apiKey', in: 'header', name: 'X-Grafana-Alerting-Signature' },
      },
    },
  });
}
