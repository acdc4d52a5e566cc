import { css } from '@emotion/css';
import { createTheme, type GrafanaTheme2 } from '@grafana/data';
import { useMemo, useSyncExternalStore } from 'react';

const prefersLight = matchMedia('(prefers-color-scheme: light)');

function subscribe(onChange: () => void): () => void {
  prefersLight.addEventListener('change', onChange);
  return () => prefersLight.removeEventListener('change', onChange);
}

/** Grafana's theme, light or dark as the system is, with the system's fonts so that none is fetched. */
export function useSystemTheme(): GrafanaTheme2 {
  const mode = useSyncExternalStore(subscribe, () => (prefersLight.matches ? 'light' : 'dark'));
  const typography = {
    fontFamily: 'Inter, system-ui, sans-serif',
    fontFamilyMonospace: 'ui-monospace, monospace',
  };
  return useMemo(() => createTheme({ colors: { mode }, typography }), [mode]);
}

/** The little of Grafana's global styles that its components count on. */
export const bodyStyle = ({ colors, typography, spacing }: GrafanaTheme2): string =>
  css({
    ...typography.body,
    'html:has(&)': { fontSize: typography.htmlFontSize ?? 14 },
    maxWidth: 1400,
    margin: '0 auto',
    padding: spacing(1.5, 2, 4),
    background: colors.background.canvas,
    color: colors.text.primary,
    '*': { boxSizing: 'border-box' },
    'input, button': { fontFamily: 'inherit' },
    'a[role=tab]': { textDecoration: 'none' },
  });
