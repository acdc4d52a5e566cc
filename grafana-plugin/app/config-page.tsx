import type { AppPluginMeta, PluginConfigPageProps } from '@grafana/data';
import { Alert, Button, Field, Input } from '@grafana/ui';
import React, { useState, type SyntheticEvent } from 'react';
import { useStyles } from '../views/styles.ts';
import { ApiFailure, safeUrl } from '../views/wording.ts';
import { api, APP_ID, callGrafana, type AppSettings } from './grafana-shell.tsx';

type Result = [severity: 'success' | 'warning' | 'error', text: string];

const FIELDS = [
  ['url', 'Responder address', "As Grafana's server reaches it, such as http://inquest:9748"],
  ['viewerSecret', "Viewers' secret", "What is in the responder's grafana.viewer_secret_file"],
  ['editorSecret', "Editors' secret", "What is in the responder's grafana.editor_secret_file"],
  [
    'datasourceUid',
    'Prometheus data source UID',
    'For links to Explore. Without it, the default data source is used',
  ],
] as const;

const messageOf = (error: unknown) =>
  error instanceof ApiFailure
    ? error.message
    : 'Grafana would not save the settings. That needs the Admin role.';

/** Tries both routes. A decision on a run that does not exist changes nothing, and gets 404 only once it is let in. */
async function testConnection(): Promise<Result[]> {
  const { version, prometheus } = await api('getStatus');
  const refusal = await api('postDecision', {
    body: { run_id: 'connection-test', decision: 'fixed' },
  }).catch((error: unknown) => error);
  return [
    ['success', `Reading works: this is responder ${version}.`],
    refusal instanceof ApiFailure && refusal.status === 404
      ? ['success', 'Deciding works: the responder knows who you are.']
      : ['error', `Deciding does not work. ${messageOf(refusal)}`],
    ...(prometheus.reachable ? [] : [['warning', prometheus.error ?? ''] satisfies Result]),
  ];
}

export function ConfigPage({
  plugin: { meta },
}: PluginConfigPageProps<AppPluginMeta<AppSettings>>) {
  const styles = useStyles();
  const [values, setValues] = useState({
    url: '',
    datasourceUid: '',
    viewerSecret: '',
    editorSecret: '',
    ...meta.jsonData,
  });
  const [results, setResults] = useState<Result[]>([]);

  async function saveAndTest(): Promise<Result[]> {
    const { viewerSecret, editorSecret, ...plain } = values;
    const jsonData = { ...plain, url: plain.url.trim().replace(/\/+$/, '') };
    if (!safeUrl(jsonData.url))
      return [['error', 'The address must begin with http:// or https://.']];
    // A secret that is left empty stays as it was.
    const secureJsonData = Object.fromEntries(
      Object.entries({
        viewerSecret: viewerSecret.trim(),
        editorSecret: editorSecret.trim(),
      }).filter(([, secret]) => secret),
    );
    await callGrafana('POST', `/api/plugins/${APP_ID}/settings`, {
      enabled: true,
      pinned: true,
      jsonData,
      secureJsonData,
    });
    return [
      ['success', 'Saved. Reload Grafana to use the new settings.'],
      ...(await testConnection().catch((error: unknown): Result[] => [
        ['error', `Reading does not work. ${messageOf(error)}`],
      ])),
    ];
  }

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    setResults([]);
    saveAndTest().then(setResults, (error: unknown) => setResults([['error', messageOf(error)]]));
  }

  return (
    <form className={styles.root} onSubmit={submit}>
      {FIELDS.map(([name, label, description]) => (
        <Field key={name} label={label} description={description} noMargin>
          <Input
            id={`inquest-${name}`}
            width={50}
            type={name.endsWith('Secret') ? 'password' : 'text'}
            autoComplete={name.endsWith('Secret') ? 'new-password' : 'off'}
            placeholder={meta.secureJsonFields?.[name] ? 'Configured' : undefined}
            value={values[name]}
            onChange={({ currentTarget: { value } }) => setValues({ ...values, [name]: value })}
          />
        </Field>
      ))}
      <div className={styles.row}>
        <Button type="submit">Save and test</Button>
      </div>
      {results.map(([severity, text]) => (
        <Alert key={text} severity={severity} title={text} bottomSpacing={0} />
      ))}
    </form>
  );
}
