import { userInfo } from 'node:os';

/** Who is at this terminal, for the audit log. */
export function localUser(): string {
  try {
    return process.env.SUDO_USER ?? userInfo().username;
  } catch {
    // A container's user need not be in /etc/passwd.
    return `uid-${process.getuid?.() ?? ''}`;
  }
}
