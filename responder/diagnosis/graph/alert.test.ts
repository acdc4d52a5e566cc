import { expect, test } from 'vitest';
import { kindOf } from './alert.ts';

test.each([
  ['CheckoutLatencyHigh', '', 'symptom'],
  ['Alert3f9a', '', 'symptom'],
  ['PageViewsDown', 'rate(page_views_total[5m]) < 1', 'symptom'],
  ['StorageUsageHigh', '', 'symptom'],
  ['SnapshotApiSlow', '', 'symptom'],
  ['TLSCertExpiring', '', 'deadline'],
  ['x509-renewal-failed', '', 'deadline'],
  ['BackupAge', '', 'deadline'],
  ['NodeRebootRequired', '', 'deadline'],
  ['Watchdog', 'vector(1)', 'deadline'],
  ['BillingApiErrors', '', 'symptom'],
  ['SnapshotServiceDown', '', 'symptom'],
  ['CertificateIssuerBusy', 'rate(certificate_requests_total{at="time()"}[5m]) > 5', 'symptom'],
  ['QueueLong', 'queue_depth > 5 and on () time() % 86400 > 8', 'symptom'],
  ['Ours', 'time() - etl_last_success_seconds > 86400', 'deadline'],
  ['', '', 'question'],
])('%j, with %j, is a %s', (name, expression, kind) => {
  expect(kindOf({ name, expression, annotations: {} }, false)).toBe(kind);
});
