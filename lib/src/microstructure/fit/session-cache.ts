// Setting a model up takes a hundred times as long as fitting one signal, so the latest sessions are kept.
import type { VoxelSession } from "./voxel-session.js";

/** It is enough to compare a few models on a few schemes, signal by signal. */
const MAX_SESSIONS = 32;
/** Older sessions also go once all of them hold this much memory. */
const MAX_BYTES = 2 ** 27;

/** The most recently used is last. */
const sessions = new Map<string, VoxelSession>();
/** Keys hold these numbers, so that no model or scheme is kept alive by its session's key. */
const identities = new WeakMap<object, number>();
let nextIdentity = 0;

function identityOf(owner: object): number {
  if (!identities.has(owner)) identities.set(owner, nextIdentity++);
  return identities.get(owner)!;
}

function dropOldest(): void {
  let bytes = [...sessions.values()].reduce((sum, session) => sum + session.bytes, 0);
  for (const [key, session] of sessions) {
    if (sessions.size < MAX_SESSIONS && bytes <= MAX_BYTES) return;
    sessions.delete(key);
    bytes -= session.bytes;
  }
}

/** The session of these very objects, with equal settings. */
export function cachedSession(
  owners: object[],
  settings: unknown,
  create: () => VoxelSession,
): VoxelSession {
  const key = JSON.stringify([owners.map(identityOf), settings]);
  let session = sessions.get(key);
  if (!session) {
    session = create();
    dropOldest();
  }
  sessions.delete(key);
  sessions.set(key, session);
  return session;
}
