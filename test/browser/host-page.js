// In place of Grafana's front end: it supplies the real packages to a built module through SystemJS.
import * as emotion from '@emotion/css';
import * as data from '@grafana/data';
import * as runtime from '@grafana/runtime';
import * as ui from '@grafana/ui';
import * as React from 'react';
import { createRoot } from 'react-dom/client';
import * as rxjs from 'rxjs';

async function send({ url, method, data: body }) {
  const response = await fetch(url, {
    method,
    body: body && JSON.stringify(body),
    headers: { 'Content-Type': 'application/json' },
  });
  const answer = { status: response.status, data: await response.json().catch(() => undefined) };
  return response.ok ? answer : Promise.reject(answer);
}

function addScript(src) {
  return new Promise((onload) =>
    document.head.append(Object.assign(document.createElement('script'), { src, onload })),
  );
}

async function show() {
  runtime.setBackendSrv({ fetch: (options) => rxjs.defer(() => send(options)) });
  data.standardEditorsRegistry.setInit(() => [{ id: 'text', name: 'Text', editor: () => null }]);
  await addScript('/system.js');
  await addScript('/amd.js');
  const supplied = {
    '@emotion/css': emotion,
    '@grafana/data': data,
    '@grafana/runtime': runtime,
    '@grafana/ui': ui,
    react: React,
    rxjs,
  };
  System.addImportMap({
    imports: Object.fromEntries(Object.keys(supplied).map((name) => [name, `package:${name}`])),
  });
  for (const [name, module] of Object.entries(supplied))
    System.set(`package:${name}`, { ...module, __useDefault: false });

  const [, kind, name] = location.pathname.split('/');
  const query = Object.fromEntries(new URLSearchParams(location.search));
  const { plugin } = await System.import(
    `/public/plugins/inquest-app/${kind === 'panel' ? `panels/${name}/` : ''}module.js`,
  );
  const { data: meta } = await send({ url: '/api/plugins/inquest-app/settings' });
  const [Component, props] = {
    a: () => [plugin.root, { meta }],
    plugins: () => [plugin.configPages[0].body, { plugin: { meta } }],
    panel: () => [
      plugin.panel,
      {
        options: plugin.defaults,
        height: 800,
        replaceVariables: (text) => text.replace('$instance', query['var-instance'] ?? '$instance'),
        timeRange: data.rangeUtil.convertRawToRange({
          from: query.from ?? 'now-1h',
          to: query.to ?? 'now',
        }),
      },
    ],
  }[kind]();
  const theme = data.createTheme({
    colors: { mode: matchMedia('(prefers-color-scheme: light)').matches ? 'light' : 'dark' },
  });
  const h = React.createElement;
  createRoot(document.querySelector('main')).render(
    h(data.ThemeContext.Provider, { value: theme }, h(ui.GlobalStyles), h(Component, props)),
  );
}

show();
