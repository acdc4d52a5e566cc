import { Button, Input } from '@grafana/ui';
import React, { useState, type SyntheticEvent } from 'react';
import { Card } from '../views/parts.tsx';
import { useStyles } from '../views/styles.ts';

export function SignIn({ onSecret }: { onSecret: (secret: string) => void }) {
  const styles = useStyles();
  const [token, setToken] = useState('');
  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    onSecret(token);
  }
  return (
    <Card title="Sign in">
      <p>
        Open the link that <strong>inquest up</strong> or <strong>inquest login</strong> prints, or
        paste your token.
      </p>
      <form className={styles.row} onSubmit={submit}>
        <Input
          autoFocus
          type="password"
          width={36}
          aria-label="Token"
          placeholder="inq_…"
          autoComplete="current-password"
          value={token}
          onChange={({ currentTarget }) => setToken(currentTarget.value)}
        />
        <Button type="submit" disabled={!token.trim()}>
          Sign in
        </Button>
      </form>
    </Card>
  );
}
