// Requests to the studio's server. A refusal becomes an Error with the server's own line.

export class Unreachable extends Error {}

export async function request(path, options) {
  const response = await fetch(`/api/${path}`, options).catch(() => {
    throw new Unreachable("The studio has stopped. Your work up to then is saved: run `agogic studio` again.");
  });
  if (response.ok) return response;
  const said = await response.json().catch(() => ({}));
  throw new Error(said.error ?? `${response.status} ${response.statusText}`);
}

export const get = async (path) => (await request(path)).json();

export async function post(path, content = {}) {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  return (await request(path, { method: "POST", body })).json();
}

export const projectPath = (name) => `projects/${encodeURIComponent(name)}`;

/** What never changes while the server runs: its styles, sample rate and limits. */
export const studio = await get("studio");
